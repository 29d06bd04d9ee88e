import type { PendingCall } from '../../actors/ports/gateway.js';
import { CLIENT_DEFAULTS, DEFAULT_MODEL_NAME, PLACEHOLDERS } from '../../domain/agentModels.js';
import { RuleError } from '../../domain/errors.js';
import { asksForLabel } from '../../domain/model.js';
import type { CallSettings, ChatRequest, ModelInfo } from '../../domain/model.js';
import { formatNames } from '../files/nameIndex.js';
import { didYouMean, quote } from '../files/names.js';
import type { ModelChoice } from './backend.js';
import { infoOf, type ModelRoute, type ModelRoutes } from './routes.js';

type Named = Pick<ChatRequest, 'purpose' | 'model'>;

/** A route is known by its key in the settings, and by its model's names. `described` has those that a server gave. */
function namesOf(route: ModelRoute, described: readonly ModelInfo[]): string[] {
  const { namedModel, purpose, choice } = route;
  const info = infoOf(route, described);
  return [namedModel, purpose, choice.model, info?.model, info?.version].filter(
    (name) => name !== undefined,
  );
}

/** The route of the model that a request names, or else that of its purpose. */
export function chatRouteOf(
  { main, purposes, named }: ModelRoutes,
  { purpose, model }: Named,
  described: readonly ModelInfo[],
): ModelRoute {
  const own = purposes.get(purpose) ?? main;
  if (model === undefined) return own;
  const byName = named.get(model) ?? purposes.get(model);
  if (byName) return byName;
  // Naming the main model does not undo a setting that sends this purpose elsewhere.
  const serving = [own, ...purposes.values()].find((each) =>
    namesOf(each, described).includes(model),
  );
  const isMain = namesOf(main, described).includes(model);
  return isMain ? own : (serving ?? own);
}

/** What to do about a name that `models.named` lacks. */
export function unknownModelAdvice(name: string, known: readonly string[]): string {
  if (known.length === 0)
    return `The model settings name no models. Add it to models.named in a file given with --models. To let the main model play it, write: named: { ${quote(name)}: {} }`;
  const hint = didYouMean(String(name), known) || ' Add it there.';
  return `It is not in models.named, which has: ${formatNames(known)}.${hint}`;
}

/**
 * A call that fails, if the request names a model that the settings lack. A client of a turn's
 * address has to send some name, so it is held to this only in a run that has named models.
 */
export function refusedCall(
  { named, all }: ModelRoutes,
  { model, fromClient, purpose }: ChatRequest,
  described: readonly ModelInfo[],
): PendingCall | undefined {
  if (model === undefined || named.has(model) || PLACEHOLDERS.has(model)) return undefined;
  if (fromClient && (named.size === 0 || CLIENT_DEFAULTS.has(model))) return undefined;
  // Several names may share one model, so a named model is known by its key alone.
  const others = all.filter(({ namedModel }) => namedModel === undefined);
  if (others.some((route) => namesOf(route, described).includes(model))) return undefined;
  const advice = unknownModelAdvice(model, [...named.keys()]);
  const own = fromClient ? ` For the agent's own model, ask for "${DEFAULT_MODEL_NAME}".` : '';
  const message = `Its "${purpose}" call asks for the model ${quote(model)}. ${advice}${own}`;
  return failedCall(new RuleError(message));
}

export function failedCall(error: Error): PendingCall {
  return {
    answer: Promise.reject(error),
    promote() {},
    withdraw: () => false,
    cancel: () => undefined,
  };
}

/** Adds the name of a named model to all that is logged of a call to it. */
export function withModelName(pending: PendingCall, { namedModel }: ModelRoute): PendingCall {
  if (namedModel === undefined) return pending;
  return {
    ...pending,
    answer: pending.answer.then((result) => ({
      ...result,
      sent: result.sent && { ...result.sent, namedModel },
    })),
    cancel() {
      const used = pending.cancel();
      return used && { ...used, namedModel };
    },
  };
}

/** A call's own settings apply where the run has none, so that a study can vary them without editing code. */
export function choiceFor({ choice }: ModelRoute, request?: ChatRequest): ModelChoice {
  // Some servers report probabilities after sampling, which at these values leaves them as they are.
  if (request && asksForLabel(request))
    return { ...choice, purposeTemperature: 1, topP: undefined };
  const settings = request?.settings;
  if (!settings) return choice;
  const { topP = settings.topP, reasoning = settings.reasoning } = choice;
  return { ...choice, topP, reasoning };
}

/** Warns, once each, where a call's own words and the run's settings cannot both be followed. */
export class CallWarnings {
  readonly #given = new Set<string>();
  readonly #names = new Set<string>();

  constructor(private readonly warn: (message: string) => void) {}

  check(request: ChatRequest, route: ModelRoute, described: readonly ModelInfo[]): void {
    const { model, settings } = request;
    if (settings) this.#checkSettings(settings, route);
    const { temperature = 1, topP = 1 } = route.choice;
    if (asksForLabel(request) && (temperature !== 1 || topP !== 1))
      this.#once(
        `Token probabilities are the model's own, so the temperature and topP in ${route.name} do not apply to them.`,
      );
    if (model === undefined || PLACEHOLDERS.has(model) || model === route.namedModel) return;
    this.#names.add(model);
    // Beside other names, even a client's default is one model among several that the code compares.
    if (CLIENT_DEFAULTS.has(model) && this.#names.size === 1) return;
    if (namesOf(route, described).includes(model)) return;
    const info = infoOf(route, described);
    const name = JSON.stringify(model);
    this.#once(
      `The world's code asks for the model ${name}, and "${route.choice.model ?? info?.model ?? route.name}" answers in its place. To use the model that it asks for, add ${name} to models.named. If any model will do, ask for "${DEFAULT_MODEL_NAME}".`,
    );
  }

  #checkSettings({ otherSampling, ...sampling }: CallSettings, { name, choice }: ModelRoute): void {
    const configured: Record<string, unknown> = { ...choice, ...choice.extraBody };
    for (const [field, value] of Object.entries({ ...sampling, ...otherSampling })) {
      const given = configured[field];
      if (given === undefined || JSON.stringify(given) === JSON.stringify(value)) continue;
      this.#once(
        `The world's code sets ${field} in its calls, and the value in ${name} is used in its place. Remove one of the two.`,
      );
    }
  }

  #once(message: string): void {
    if (this.#given.has(message)) return;
    this.#given.add(message);
    this.warn(message);
  }
}
