import { InputError } from '../../../domain/errors.js';
import type { ModelRoute } from '../routes.js';
import { OFFLINE } from '../settings.js';
import { PROVIDER_NAMES, PROVIDERS, type ProviderName } from './providers.js';

/** The key of the main endpoint, where the settings name no other variable. */
const MAIN_KEY_ENV = 'METROPOLIS_API_KEY';

/** Where one replica is, and its key. */
export interface ServerAddress {
  /** The address to which `/chat/completions` and the like are added. */
  readonly api: URL;
  /** The address without `/v1`, where servers keep their own routes. */
  readonly root: URL;
  /** Absent if it must be detected. */
  readonly provider: ProviderName | undefined;
  readonly key: string | undefined;
  /** What to do if the key is refused. */
  readonly keyAdvice: string;
}

export function addressesOf({ name, endpoint, onMain }: ModelRoute): ServerAddress[] {
  const named = endpoint.provider === OFFLINE ? undefined : endpoint.provider;
  const urls = endpoint.url ?? (named && PROVIDERS[named].hosted?.origin);
  if (!urls)
    throw new InputError(`A ${named} server needs an address. Give --llm URL, or set ${name}.url.`);

  return [urls].flat().map((text) => {
    const given = new URL(text);
    const path = given.pathname
      .replace(/\/+$/, '')
      .replace(/\/(chat\/completions|completions|messages|embeddings|models)$/, '');
    // Some services keep the API under another version, or under a folder within the version.
    const versioned = /\/v\d+[a-z\d]*(\/|$)/.test(path);
    const host = PROVIDER_NAMES.find((name) => PROVIDERS[name].hosted?.origin === given.origin);
    const hosted = host && PROVIDERS[host].hosted;
    const keyEnv = endpoint.keyEnv ?? hosted?.keyEnv ?? (onMain ? MAIN_KEY_ENV : undefined);
    return {
      api: withPath(given, versioned ? path : `${path}/v1`),
      root: withPath(given, path.replace(/\/v1$/, '')),
      provider: named ?? host,
      key: keyEnv && readKey(keyEnv, Boolean(endpoint.keyEnv ?? hosted), given),
      keyAdvice: keyEnv
        ? `Put a valid key in the environment variable ${keyEnv}.`
        : `Put the key in an environment variable, and name that in ${name}.keyEnv.`,
    };
  });
}

function readKey(variable: string, required: boolean, url: URL): string | undefined {
  const key = process.env[variable]?.trim() || undefined;
  if (!key && required)
    throw new InputError(`Set the environment variable ${variable} to the key for ${url.host}.`);
  if (key && /[^ -~]/.test(key))
    throw new InputError(`The key in ${variable} holds a line break or a character outside ASCII.`);
  return key;
}

function withPath(url: URL, path: string): URL {
  const changed = new URL(url);
  changed.pathname = path;
  return changed;
}

export function appendPath(base: URL, path: string): URL {
  return withPath(base, base.pathname.replace(/\/$/, '') + path);
}

export function nameOf({ root }: ServerAddress): string {
  return root.origin + root.pathname.replace(/\/$/, '');
}

/** Makes a server's text safe to show: one short line, with no key, whole or masked. */
export function redact(text: string, { key }: ServerAddress): string {
  const spellings = key ? [key, JSON.stringify(key).slice(1, -1), encodeURIComponent(key)] : [];
  const line = spellings
    .reduce((rest, spelling) => rest.replaceAll(spelling, '[key]'), text)
    .slice(0, 2000)
    .split(/[\s\p{Cc}]+/u)
    .map((word) => (revealsPart(word, key) ? '[key]' : word))
    .join(' ')
    .trim();
  return line.length > 400 ? `${line.slice(0, 400)}…` : line;
}

function revealsPart(word: string, key: string | undefined): boolean {
  if (!key || key.length < 12) return false;
  return word.includes('***') || word.includes(key.slice(0, 8)) || word.includes(key.slice(-8));
}
