import { isDeepStrictEqual } from 'node:util';
import type { Setup, Store } from '../../actors/ports/store.js';
import { InputError } from '../../domain/errors.js';
import { endpointOf, isAllOffline, namesBackend } from '../../infra/gateway/routes.js';
import { OFFLINE, type Endpoint, type ModelSettings } from '../../infra/gateway/settings.js';
import { mergeSettings } from '../../infra/gateway/local/settings.js';
import { identityOfLocal } from '../../infra/gateway/local/source.js';
import type { History } from './history.js';

const SETTINGS = 'settings';
const SAMPLING_KEYS = [
  'model',
  'temperature',
  'topP',
  'reasoning',
  'reasoningTokens',
  'extraBody',
] as const;
/** What an archive may set. None of it names a server, a key or a header. */
const HARMLESS_KEYS = [
  'model',
  'temperature',
  'topP',
  'reasoning',
  'reasoningTokens',
  'price',
  'gpus',
  'serving',
  'timeScale',
  'contextTokens',
  'maxFallbackShare',
  'maxCallsPerTurn',
] as const;

/** Whether two settings ask the same models in the same way, so that their replies are alike. */
export function sampleAlike(a: ModelSettings, b: ModelSettings): boolean {
  const samplingOf = (endpoint: Endpoint): unknown[] => [
    !endpoint.url,
    identityOfLocal(endpoint.local),
    ...SAMPLING_KEYS.map((key) => endpoint[key]),
  ];
  const [left, right] = [a, b].map((settings) => {
    const purposes = mapEndpoints(settings.purposes, samplingOf);
    // Named models are often told apart by nothing but their servers.
    const named = mapEndpoints(settings.named, (own) => [own.model ?? own.url, samplingOf(own)]);
    return [samplingOf(settings), purposes, named];
  });
  return isDeepStrictEqual(left, right);
}

export function mapEndpoints<Value>(
  entries: ModelSettings['named'],
  valueOf: (endpoint: Endpoint) => Value,
): Record<string, Value> {
  return Object.fromEntries(
    Object.entries(entries ?? {}).map(([key, given]) => [key, valueOf(endpointOf(given))]),
  );
}

/** The model settings that a run was last driven with, overridden by those given now. */
export async function settingsOf(
  history: History,
  given: ModelSettings = {},
): Promise<ModelSettings> {
  const stored = (await latestSettings(history)) ?? trusted(history.run.setup, given);
  return mergeSettings(stored, given);
}

/** Absent for a run that was never driven in this store, such as one from an archive. */
export async function latestSettings({
  store,
  run,
}: Pick<History, 'store' | 'run'>): Promise<ModelSettings | undefined> {
  const [latest] = await store.documents(SETTINGS, run.id);
  return latest?.body as ModelSettings | undefined;
}

export function saveSettings(store: Store, run: string, settings: ModelSettings): Promise<void> {
  return store.putDocument({ collection: SETTINGS, run, key: 'models', body: settings });
}

/** An archive must not be able to send its reader's keys to a server of its author's choice. */
function trusted({ imported, models }: Setup, given: ModelSettings): ModelSettings {
  const settings = models as ModelSettings;
  if (!imported) return settings;
  const { purposes, embeddings, named, by } = settings;
  if (!isAllOffline({ named }) && !given.named) {
    throw new InputError(
      'This run came from an archive, so the servers of its named models are not called unasked. Give "named" in a file, with --models.',
    );
  }
  if ((namesBackend(settings) || purposes || embeddings) && !namesBackend(given)) {
    throw new InputError(
      'This run came from an archive, so its servers are not called unasked. Name one with --llm, --local or --models.',
    );
  }
  const harmless = (from: ModelSettings): ModelSettings =>
    Object.fromEntries(HARMLESS_KEYS.map((key) => [key, from[key]]));
  // An entry that names no server would fall to the main one, so the offline model stays named.
  const harmlessEntry = (own: Endpoint): Endpoint => {
    const fields = Object.entries(harmless(own)).filter(([, value]) => value !== undefined);
    return {
      ...Object.fromEntries(fields),
      ...(own.provider === OFFLINE && { provider: OFFLINE }),
    };
  };
  return { ...harmless(settings), ...(named && { named: mapEndpoints(named, harmlessEntry), by }) };
}
