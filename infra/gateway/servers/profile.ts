import { appendPath, type ServerAddress } from './address.js';
import { at, countAt, listAt, textAt } from './json.js';
import { DEFAULT_PROVIDER, PROVIDER_NAMES, PROVIDERS } from './providers.js';
import type { GetRoute, ProviderName, ServerConfig } from './providers.js';

/** What a server reports about itself. */
export interface ServerProfile extends ServerConfig {
  readonly provider: ProviderName;
  /** The models that it lists, with the context of each where it is given. */
  readonly models: ReadonlyMap<string, number | undefined>;
}

const CONTEXT_FIELDS = ['max_model_len', 'context_length', 'context_window', 'max_input_tokens'];

export async function discover(
  address: ServerAddress,
  get: (url: URL) => Promise<unknown>,
): Promise<ServerProfile> {
  const getRoute: GetRoute = (path) => get(appendPath(address.root, path));
  const listed = listAt(await get(appendPath(address.api, '/models')), 'data');
  const models = new Map<string, number | undefined>();
  for (const entry of listed) {
    const name = textAt(entry, 'id');
    if (name) models.set(name, CONTEXT_FIELDS.map((field) => countAt(entry, field)).find(Boolean));
  }
  const provider = address.provider ?? (await detect(textAt(listed, 0, 'owned_by'), getRoute));
  return { provider, models, ...(await PROVIDERS[provider].config?.(getRoute)) };
}

async function detect(owner: string | undefined, get: GetRoute): Promise<ProviderName> {
  const byOwner = owner && PROVIDER_NAMES.find((name) => PROVIDERS[name].owner === owner);
  if (byOwner) return byOwner;
  for (const name of PROVIDER_NAMES) {
    const { signature } = PROVIDERS[name];
    if (signature && at(await get(signature.path), signature.field)) return name;
  }
  return DEFAULT_PROVIDER;
}
