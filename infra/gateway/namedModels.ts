import type { CallSettings, ChatRequest, ModelInfo } from '../../domain/model.js';
import type { ModelChoice } from './backend.js';
import type { ModelRoute, ModelRoutes } from './routes.js';

/** The name that a turn's address lists. It stands for whichever model the run has. */
export const DEFAULT_MODEL_NAME = 'metropolis';

const PLACEHOLDERS = new Set([DEFAULT_MODEL_NAME, 'any', 'default']);

/** What the OpenAI Agents SDK and LangChain send when their user names no model. */
const CLIENT_DEFAULTS = new Set(['gpt-6-luna', 'gpt-3.5-turbo']);

type Named = Pick<ChatRequest, 'purpose' | 'model'>;

/** A route is known by its key under `purposes`, and by its model's names. `described` has those that a server gave. */
function namesOf({ purpose, choice }: ModelRoute, described: readonly ModelInfo[]): string[] {
  const info = described.find((each) => each.purpose === purpose);
  return [purpose, choice.model, info?.model, info?.version].filter((name) => name !== undefined);
}

/** The route of the model that a request names, or else that of its purpose. */
export function chatRouteOf(
  { main, purposes }: ModelRoutes,
  { purpose, model }: Named,
  described: readonly ModelInfo[],
): ModelRoute {
  const own = purposes.get(purpose) ?? main;
  if (model === undefined) return own;
  // Naming the main model does not undo a setting that sends this purpose elsewhere.
  const named = [own, ...purposes.values()].find((each) =>
    namesOf(each, described).includes(model),
  );
  const isMain = namesOf(main, described).includes(model);
  return purposes.get(model) ?? (isMain ? own : (named ?? own));
}

/** A call's own settings apply where the run has none, so that a study can vary them without editing code. */
export function choiceFor({ choice }: ModelRoute, settings?: CallSettings): ModelChoice {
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
    if (model === undefined || PLACEHOLDERS.has(model)) return;
    this.#names.add(model);
    // Beside other names, even a client's default is one model among several that the code compares.
    if (CLIENT_DEFAULTS.has(model) && this.#names.size === 1) return;
    if (namesOf(route, described).includes(model)) return;
    const info = described.find(({ purpose }) => purpose === route.purpose);
    const name = JSON.stringify(model);
    this.#once(
      `The world's code asks for the model ${name}, and "${route.choice.model ?? info?.model ?? route.name}" answers in its place. To use the model that it asks for, add ${name} to models.purposes. If any model will do, ask for "${DEFAULT_MODEL_NAME}".`,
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
