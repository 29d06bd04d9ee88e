import type { ProviderName } from '../settings.js';
import { appendPath, type ServerAddress } from './address.js';
import { at, countAt, listAt, textAt } from './http.js';

/** What a server tells of itself. */
export interface ServerProfile {
  readonly provider: ProviderName;
  /** The models that it lists, with the context of each where it is given. */
  readonly models: ReadonlyMap<string, number | undefined>;
  /** The context of one call, where it is the same for all models. */
  readonly contextTokens?: number;
  readonly slots?: number;
  readonly firstPriority?: 'lowest' | 'highest';
}

/** Fetches JSON, or nothing if the server has no such route. */
export type Getter = (url: URL) => Promise<unknown>;

const owners = new Map<string | undefined, ProviderName>([
  ['vllm', 'vllm'],
  ['sglang', 'sglang'],
  ['llamacpp', 'llama.cpp'],
]);

const CONTEXT_FIELDS = ['max_model_len', 'context_length', 'context_window', 'max_input_tokens'];

export async function discover(access: ServerAddress, get: Getter): Promise<ServerProfile> {
  const own = (path: string): Promise<unknown> => get(appendPath(access.root, path));
  const listed = listAt(await get(appendPath(access.api, '/models')), 'data');
  const models = new Map<string, number | undefined>();
  for (const entry of listed) {
    const name = textAt(entry, 'id');
    if (name) models.set(name, CONTEXT_FIELDS.map((field) => countAt(entry, field)).find(Boolean));
  }

  let provider = access.provider ?? owners.get(textAt(listed, 0, 'owned_by'));
  if (!provider && textAt(await own('/api/version'), 'version')) provider = 'ollama';
  if (!provider || provider === 'llama.cpp') {
    const props = await own('/props');
    const slots = countAt(props, 'total_slots') || undefined;
    const contextTokens = countAt(props, 'default_generation_settings', 'n_ctx') || undefined;
    if (provider ?? slots) return { provider: 'llama.cpp', models, slots, contextTokens };
  }
  if (provider === 'vllm') return { provider, models, firstPriority: 'lowest' };
  if (provider === 'sglang') {
    const reversed = at(await own('/get_server_info'), 'schedule_low_priority_values_first');
    return { provider, models, firstPriority: reversed === true ? 'lowest' : 'highest' };
  }
  return { provider: provider ?? 'openai-compatible', models };
}

/** The context that Ollama gave a loaded model, which is often far less than the model's own. */
export async function ollamaContext(
  access: ServerAddress,
  get: Getter,
  model: string,
): Promise<number | undefined> {
  const loaded = listAt(await get(appendPath(access.root, '/api/ps')), 'models').find((entry) =>
    [model, `${model}:latest`].includes(textAt(entry, 'name') ?? ''),
  );
  return countAt(loaded, 'context_length') || undefined;
}
