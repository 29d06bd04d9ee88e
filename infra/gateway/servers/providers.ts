import { at, countAt, listAt, textAt } from './json.js';
import type { SchemaSubset } from './strictSchema.js';

/** Fetches one of a server's own routes as JSON. It gives nothing if there is no such route. */
export type GetRoute = (path: string) => Promise<unknown>;

export interface ServerLimits {
  /** The context of one call, where it is the same for all models. */
  readonly contextTokens?: number;
  readonly slots?: number;
  /** Which `priority` is served first. Absent where the server takes none. */
  readonly firstPriority?: 'lowest' | 'highest';
}

/** How a kind of server differs from a plain one with OpenAI's chat completions. */
export interface Provider {
  readonly api?: 'messages';
  /** A hosted service's address, and the environment variable of its key. */
  readonly hosted?: { readonly origin: string; readonly keyEnv: string };
  /** Detection: the `owned_by` in its list of models, or else a field of one of its own routes. */
  readonly owner?: string;
  readonly signature?: { readonly path: string; readonly field: string };
  readonly limits?: (get: GetRoute) => Promise<ServerLimits>;
  /** For a server that cuts long prompts silently: how to learn the context, and to raise it. */
  readonly truncates?: {
    readonly contextOf: (get: GetRoute, model: string) => Promise<number | undefined>;
    readonly remedy: string;
  };
  readonly assumedContextTokens?: number;
  readonly capField?: 'max_completion_tokens';
  readonly maxStops?: number;
  /** The fields that make it generate the whole cap. */
  readonly exactLength?: readonly ('ignore_eos' | 'min_tokens')[];
  readonly schemaSubset?: SchemaSubset;
  /** It serves its one model under any name. */
  readonly ignoresModelName?: true;
  readonly noEmbeddings?: true;
}

const table = {
  vllm: {
    owner: 'vllm',
    limits: () => Promise.resolve({ firstPriority: 'lowest' }),
    exactLength: ['ignore_eos', 'min_tokens'],
  },
  sglang: {
    owner: 'sglang',
    async limits(get) {
      const reversed = at(await get('/get_server_info'), 'schedule_low_priority_values_first');
      return { firstPriority: reversed === true ? 'lowest' : 'highest' };
    },
    exactLength: ['ignore_eos', 'min_tokens'],
  },
  'llama.cpp': {
    owner: 'llamacpp',
    signature: { path: '/props', field: 'total_slots' },
    async limits(get) {
      const props = await get('/props');
      const contextTokens = countAt(props, 'default_generation_settings', 'n_ctx') || undefined;
      return { contextTokens, slots: countAt(props, 'total_slots') || undefined };
    },
    exactLength: ['ignore_eos'],
    ignoresModelName: true,
  },
  ollama: {
    signature: { path: '/api/version', field: 'version' },
    truncates: {
      // A loaded model often gets far less context than it was trained for.
      async contextOf(get, model) {
        const loaded = listAt(await get('/api/ps'), 'models').find((entry) =>
          [model, `${model}:latest`].includes(textAt(entry, 'name') ?? ''),
        );
        return countAt(loaded, 'context_length') || undefined;
      },
      remedy: 'Raise OLLAMA_CONTEXT_LENGTH',
    },
    assumedContextTokens: 2048,
  },
  openai: {
    hosted: { origin: 'https://api.openai.com', keyEnv: 'OPENAI_API_KEY' },
    assumedContextTokens: 128_000,
    capField: 'max_completion_tokens',
    maxStops: 4,
    schemaSubset: { bounds: true, recursion: true },
  },
  anthropic: {
    api: 'messages',
    hosted: { origin: 'https://api.anthropic.com', keyEnv: 'ANTHROPIC_API_KEY' },
    assumedContextTokens: 200_000,
    schemaSubset: { bounds: false, recursion: false },
    noEmbeddings: true,
  },
  'openai-compatible': {},
} satisfies Record<string, Provider>;

export type ProviderName = keyof typeof table;

/** All that differs between providers. No other file tests a provider's name. */
export const PROVIDERS: Readonly<Record<ProviderName, Provider>> = table;
export const PROVIDER_NAMES = Object.keys(table) as ProviderName[];
export const DEFAULT_PROVIDER: ProviderName = 'openai-compatible';
