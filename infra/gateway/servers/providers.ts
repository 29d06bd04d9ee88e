import {
  deepseekEffort,
  nestedEffort,
  ollamaEffort,
  templateEffort,
  type EffortFormat,
} from './efforts.js';
import { amountAt, at, countAt, listAt, textAt } from './json.js';
import type { SchemaSubset } from './strictSchema.js';

/** How calls are served and billed. Every provider has the first. */
export const SERVICE_TIERS = ['standard', 'flex', 'batch'] as const;
export type ServiceTier = (typeof SERVICE_TIERS)[number];

/** Fetches one of a server's own routes as JSON. It gives nothing if there is no such route. */
export type GetRoute = (path: string) => Promise<unknown>;

export interface ServerConfig {
  /** The context of one call, where it is the same for all models. */
  readonly contextTokens?: number;
  readonly slots?: number;
  /** Which `priority` is served first. Absent where the server takes none. */
  readonly firstPriority?: 'lowest' | 'highest';
  /** Its default sampling, where it tells. */
  readonly temperature?: number;
  readonly topP?: number;
  readonly ignoresSeed?: boolean;
  /** It would drop a request's tools without saying so. */
  readonly ignoresTools?: boolean;
  /** What the user should know of how the server was started. */
  readonly warning?: string;
}

/** How a kind of server differs from a plain one with OpenAI's chat completions. */
export interface Provider {
  readonly api?: 'messages';
  /** A hosted service's address, and the environment variable of its key. */
  readonly hosted?: { readonly url: string; readonly keyEnv: string; readonly ownKeyOnly?: true };
  /** The header that carries the key, if it is not a bearer token. */
  readonly keyHeader?: string;
  /** Its addresses name the model, as in `/openai/deployments/NAME`. */
  readonly hasDeployments?: true;
  /** Its id in the table of prices. */
  readonly priceList?: string;
  /** The tiers that it has beside the standard one. */
  readonly tiers?: readonly Exclude<ServiceTier, 'standard'>[];
  /** The protocol of its `batch` tier, if that is not OpenAI's. */
  readonly batchProtocol?: 'anthropic' | 'gemini';
  /** What a service tier multiplies its prices by, where that is not the usual factor. */
  readonly tierFactors?: Readonly<Record<string, number>>;
  /** A cheaper tier does not lower its price for tokens that are read from the cache. */
  readonly oneDiscountOnly?: true;
  /** Set where its prompt cache takes marks, and bills what is written to it. */
  readonly promptCache?: {
    /** The shortest start that is cached, by the first pattern that a model's name fits. Other models take no marks. */
    readonly leastTokens: readonly (readonly [RegExp, number])[];
    readonly lifetimeMinutes: number;
    readonly hourInBatches?: true;
  };
  /** Its name in OpenTelemetry's GenAI conventions, where that is another. */
  readonly telemetryName?: string;
  /** Detection: the `owned_by` in its list of models, or else a field of one of its own routes. */
  readonly owner?: string;
  readonly signature?: { readonly path: string; readonly field: string };
  readonly config?: (get: GetRoute) => Promise<ServerConfig>;
  /** The context that a loaded model was given, which is often far less than the model's own. */
  readonly loadedContext?: (get: GetRoute, model: string) => Promise<number | undefined>;
  /** Set for a server that cuts long prompts silently. */
  readonly truncationRemedy?: string;
  /** The fields that set the effort, if they are not `reasoning_effort` alone. */
  readonly effortFormat?: EffortFormat;
  /** The fields that it takes in place of a tool call's own reasoning, which it otherwise demands. */
  readonly reasoningPlaceholder?: { readonly message?: object; readonly firstCall?: object };
  readonly ignoresToolChoice?: true;
  readonly maxTemperature?: number;
  readonly assumedContextTokens?: number;
  readonly capField?: 'max_completion_tokens';
  readonly maxStops?: number;
  /** The fields that make it generate the whole cap. */
  readonly exactLength?: readonly ('ignore_eos' | 'min_tokens')[];
  readonly schemaSubset?: SchemaSubset;
  /** It shows the model a schema's descriptions and limits. */
  readonly showsSchema?: true;
  /** It compiles only a few new schemas a minute. */
  readonly fewSchemas?: true;
  /** It enforces that a reply is a JSON object, and no schema. */
  readonly jsonModeOnly?: true;
  /** It serves its one model under any name. */
  readonly ignoresModelName?: true;
  readonly noEmbeddings?: true;
  /** The API by which it is called gives no token probabilities. */
  readonly noLogprobs?: true;
}

const OPENAI_MODELS = {
  promptCache: { leastTokens: [[/gpt-(5\.([6-9]|\d\d)|[6-9])/, 1024]], lifetimeMinutes: 30 },
  tiers: ['flex', 'batch'],
  assumedContextTokens: 128_000,
  maxStops: 4,
  schemaSubset: { bounds: true, recursion: true, lenientMode: true, plainLiteralsOnly: true },
  showsSchema: true,
} as const;

const table = {
  vllm: {
    owner: 'vllm',
    config: () => Promise.resolve({ firstPriority: 'lowest' }),
    exactLength: ['ignore_eos', 'min_tokens'],
    effortFormat: templateEffort,
  },
  sglang: {
    owner: 'sglang',
    async config(get) {
      const info = (await get('/server_info')) ?? (await get('/get_server_info'));
      const isOn = (flag: string): boolean => Boolean(at(info, flag));
      const takesSeed =
        parseInt(textAt(info, 'version') ?? '0') >= 1 && !isOn('speculative_algorithm');
      const preempts = isOn('enable_priority_scheduling') && !isOn('disable_priority_preemption');
      return {
        firstPriority: isOn('schedule_low_priority_values_first') ? 'lowest' : 'highest',
        ignoresSeed: !takesSeed && !isOn('enable_deterministic_inference'),
        warning: preempts
          ? 'interrupts a running call for one of a much earlier step, which wastes work. Start it with --disable-priority-preemption'
          : undefined,
      };
    },
    exactLength: ['ignore_eos', 'min_tokens'],
    effortFormat: templateEffort,
  },
  'llama.cpp': {
    owner: 'llamacpp',
    signature: { path: '/props', field: 'total_slots' },
    async config(get) {
      const props = await get('/props');
      const defaults = at(props, 'default_generation_settings');
      // It keeps them as 32-bit floats, so 0.8 comes as 0.800000011920929.
      const rounded = (name: string): number | undefined => {
        const value = amountAt(defaults, 'params', name);
        return value && Number(value.toPrecision(6));
      };
      return {
        contextTokens: countAt(defaults, 'n_ctx') || undefined,
        slots: countAt(props, 'total_slots') || undefined,
        temperature: rounded('temperature'),
        topP: rounded('top_p'),
        ignoresTools: at(props, 'chat_template_caps', 'supports_tools') === false,
      };
    },
    exactLength: ['ignore_eos'],
    ignoresModelName: true,
    effortFormat: templateEffort,
  },
  ollama: {
    signature: { path: '/api/version', field: 'version' },
    async loadedContext(get, model) {
      const loaded = listAt(await get('/api/ps'), 'models').find((entry) =>
        [model, `${model}:latest`].includes(textAt(entry, 'name') ?? ''),
      );
      return countAt(loaded, 'context_length') || undefined;
    },
    truncationRemedy: 'Raise OLLAMA_CONTEXT_LENGTH',
    assumedContextTokens: 2048,
    effortFormat: ollamaEffort,
    ignoresToolChoice: true,
  },
  lmstudio: {
    owner: 'organization_owner',
    async loadedContext(get, model) {
      const models = listAt(await get('/api/v0/models'), 'data');
      const loaded = models.find((entry) => textAt(entry, 'id') === model);
      return countAt(loaded, 'loaded_context_length') || undefined;
    },
  },
  openai: {
    ...OPENAI_MODELS,
    hosted: { url: 'https://api.openai.com', keyEnv: 'OPENAI_API_KEY', ownKeyOnly: true },
    priceList: 'openai',
    capField: 'max_completion_tokens',
  },
  azure: {
    ...OPENAI_MODELS,
    keyHeader: 'api-key',
    hasDeployments: true,
    priceList: 'azure',
    telemetryName: 'azure.ai.openai',
  },
  anthropic: {
    api: 'messages',
    hosted: { url: 'https://api.anthropic.com', keyEnv: 'ANTHROPIC_API_KEY', ownKeyOnly: true },
    keyHeader: 'x-api-key',
    priceList: 'anthropic',
    batchProtocol: 'anthropic',
    tiers: ['batch'],
    // Its priority tier is capacity that was bought ahead.
    tierFactors: { priority: 1 },
    promptCache: {
      leastTokens: [
        [/haiku-4|opus-4-[56]/, 4096],
        [/opus-4-7|3.*-haiku|mythos-preview/, 2048],
        [/(opus|sonnet)-4|claude-3|sonnet-5(?!-\d\b)/, 1024],
        [/claude/, 512],
      ],
      lifetimeMinutes: 5,
      hourInBatches: true,
    },
    config: () => Promise.resolve({ ignoresSeed: true }),
    assumedContextTokens: 200_000,
    schemaSubset: {},
    showsSchema: true,
    fewSchemas: true,
    noEmbeddings: true,
    noLogprobs: true,
    maxTemperature: 1,
  },
  gemini: {
    hosted: {
      url: 'https://generativelanguage.googleapis.com/v1beta/openai',
      keyEnv: 'GEMINI_API_KEY',
    },
    priceList: 'google',
    batchProtocol: 'gemini',
    tiers: ['flex', 'batch'],
    tierFactors: { priority: 1.8 },
    oneDiscountOnly: true,
    telemetryName: 'gcp.gemini',
    noLogprobs: true,
    showsSchema: true,
    reasoningPlaceholder: {
      firstCall: {
        extra_content: { google: { thought_signature: 'skip_thought_signature_validator' } },
      },
    },
    assumedContextTokens: 128_000,
  },
  openrouter: {
    hosted: { url: 'https://openrouter.ai/api/v1', keyEnv: 'OPENROUTER_API_KEY' },
    priceList: 'openrouter',
    effortFormat: nestedEffort,
  },
  deepseek: {
    hosted: { url: 'https://api.deepseek.com', keyEnv: 'DEEPSEEK_API_KEY' },
    priceList: 'deepseek',
    config: () => Promise.resolve({ ignoresSeed: true }),
    assumedContextTokens: 64_000,
    jsonModeOnly: true,
    noEmbeddings: true,
    effortFormat: deepseekEffort,
    reasoningPlaceholder: { message: { reasoning_content: ' ' } },
  },
  'openai-compatible': {},
} satisfies Record<string, Provider>;

export type ProviderName = keyof typeof table;

/** All that differs between providers. No other file tests a provider's name. */
export const PROVIDERS: Readonly<Record<ProviderName, Provider>> = table;
export const PROVIDER_NAMES = Object.keys(table) as ProviderName[];
/** For a name from a log or from the settings, which may be the offline model's. */
export const providerNamed = (name = ''): Provider | undefined =>
  Object.hasOwn(table, name) ? PROVIDERS[name as ProviderName] : undefined;
export const DEFAULT_PROVIDER: ProviderName = 'openai-compatible';

/** The provider that an address alone shows: a hosted service's own, or one with a deployment in it. */
export function providerAt({ origin, pathname }: URL): ProviderName | undefined {
  const isAtOrigin = ({ hosted }: Provider): boolean =>
    hosted !== undefined && new URL(hosted.url).origin === origin;
  const hasDeployment = /\/openai\/deployments\/[^/]/.test(pathname);
  return (
    PROVIDER_NAMES.find((name) => isAtOrigin(PROVIDERS[name])) ??
    PROVIDER_NAMES.find((name) => hasDeployment && PROVIDERS[name].hasDeployments)
  );
}

/** The shortest start of a prompt that can be marked for a model's cache, if it takes marks. */
export const leastCachedTokens = (
  provider: Provider | undefined,
  model: string,
): number | undefined =>
  provider?.promptCache?.leastTokens.find(([pattern]) => pattern.test(model))?.[1];

export const hasTier = (provider: string | undefined, tier: ServiceTier): boolean =>
  tier === 'standard' || (providerNamed(provider)?.tiers?.includes(tier) ?? false);
