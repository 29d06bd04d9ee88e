import { InputError } from '../../domain/errors.js';
import type { ModelChoice } from './backend.js';
import { modelSettingsSchema, OFFLINE, type Endpoint, type ModelSettings } from './settings.js';

/** Where the calls of a purpose go. Routes that share an `endpoint` share its queue and limits. */
export interface ModelRoute {
  /** Its path in the settings, such as `models.embeddings`. */
  readonly name: string;
  readonly endpoint: Endpoint;
  readonly choice: ModelChoice;
  /** Whether the calls go to the servers of the main model. */
  readonly onMain: boolean;
}

export interface ModelRoutes {
  readonly main: ModelRoute;
  readonly purposes: ReadonlyMap<string, ModelRoute>;
  readonly embeddings: ModelRoute | undefined;
  readonly all: readonly ModelRoute[];
}

export function isOffline({ url, provider }: Endpoint): boolean {
  return provider === OFFLINE || (url === undefined && provider === undefined);
}

/** Settings that belong to a connection. A purpose that has one gets a queue of its own. */
const CONNECTION_FIELDS = [
  'keyEnv',
  'concurrency',
  'timeoutSeconds',
  'patienceSeconds',
  'requestsPerMinute',
  'tokensPerMinute',
] as const;

export function planRoutes(settings: ModelSettings): ModelRoutes {
  const issue = modelSettingsSchema.safeParse(settings).error?.issues[0];
  if (issue) throw new InputError(`${['models', ...issue.path].join('.')}: ${issue.message}`);
  if (settings.model !== undefined && !settings.url && !settings.provider)
    throw new InputError(
      `The model "${settings.model}" has no server. Give its address with --llm, or name a hosted provider with --provider.`,
    );

  const main: ModelRoute = { name: 'models', endpoint: settings, choice: settings, onMain: true };
  const purposes = new Map(
    Object.entries(settings.purposes ?? {}).map(([purpose, own]) => [
      purpose,
      deriveRoute(
        `models.purposes.${purpose}`,
        typeof own === 'string' ? { model: own } : own,
        settings,
      ),
    ]),
  );
  const embeddings =
    settings.embeddings &&
    deriveRoute('models.embeddings', settings.embeddings, settings, { extraBody: undefined });
  const all = [main, ...purposes.values(), ...(embeddings ? [embeddings] : [])];

  const unpriced = all.find(({ choice }) => !choice.price);
  if (settings.budgetUsd !== undefined && unpriced)
    throw new InputError(
      `A budget in USD needs a price. Set ${unpriced.name}.price to { input, output } in USD for a million tokens, or use --budget-tokens.`,
    );
  return { main, purposes, embeddings, all };
}

function deriveRoute(
  name: string,
  own: Endpoint,
  main: Endpoint,
  dropped: ModelChoice = {},
): ModelRoute {
  // Another server inherits nothing, least of all the key.
  if (own.url !== undefined || own.provider !== undefined)
    return { name, endpoint: own, choice: own, onMain: false };
  const sameModel = isOffline(main) || own.model === undefined || own.model === main.model;
  const inherited = sameModel ? main : { extraBody: main.extraBody };
  const ownQueue = CONNECTION_FIELDS.some((field) => own[field] !== undefined);
  return {
    name,
    endpoint: ownQueue ? { ...main, ...own } : main,
    choice: { ...inherited, ...dropped, ...own },
    onMain: true,
  };
}
