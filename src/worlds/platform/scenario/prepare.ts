import { parse } from 'node:path';
import type { WorldSource } from '../../../../actors/ports/store.js';
import { InputError } from '../../../../domain/errors.js';
import { hashText } from '../../../../domain/hash.js';
import type { World } from '../../../../domain/world.js';
import { FEED_NAMES } from '../rules/feeds.js';
import { createPlatform, membersOf } from '../rules/platform.js';
import type { FeedFunction } from '../rules/spec.js';
import { readDocument } from '../../../../infra/files/documents/document.js';
import { resolveBeside } from '../../../../infra/files/folder.js';
import { matchName } from '../../../../infra/files/names.js';
import { parseMomentOnDay } from '../../../../infra/files/values.js';
import { readInterventionEntries, resolveInterventions } from '../../../scenarios/interventions.js';
import type { Code, StoredCode } from '../../../scenarios/module/code.js';
import { applyOverrides } from '../../../scenarios/overrides.js';
import { weighting } from '../../../scenarios/population/settings.js';
import type { PreparedWorld, ReadAsset, ScenarioOptions } from '../../../scenarios/prepared.js';
import { loadAccounts } from './accounts.js';
import { platformSchema } from './schema.js';
import { encodeAccounts, readAccounts, type StoredPlatform } from './storedAccounts.js';

const DEFAULT_START = '2031-05-16T09:00:00';
const CODE_FILE = /\.m?[jt]s$/i;

// The bundler is slow to load, and most platforms have no code of the user's.
const loadCodeClass = async (): Promise<typeof Code> =>
  (await import('../../../scenarios/module/code.js')).Code;

/** Reads a scenario with `world: platform`. The run stores the accounts, and the code of own feeds. */
export async function preparePlatform(
  path: string,
  options: ScenarioOptions,
): Promise<PreparedWorld> {
  const overrides = Object.entries({
    ...options.overrides,
    agents: options.agents ?? options.overrides?.agents,
  }).filter(([, value]) => value !== undefined);
  const scenario = applyOverrides(
    await readDocument(path, platformSchema),
    platformSchema,
    overrides,
    path,
  );
  const seed = options.seed ?? scenario.seed;
  const { accounts, warnings, seeded } = await loadAccounts({ ...scenario, seed }, path);

  const feed = feedName(scenario.feed, path);
  const files = [feed, ...scenario.otherFeeds.map((name) => feedName(name, path))];
  const feedFiles: Record<string, StoredCode> = {};
  const assets = [encodeAccounts(accounts)];
  for (const file of new Set(files.filter((name) => CODE_FILE.test(name)))) {
    const code = await (await loadCodeClass()).compile(resolveBeside(path, file));
    await feedIn(code);
    warnings.push(...code.warnings);
    feedFiles[file] = code.stored;
    assets.push(...code.assets);
  }

  const { steps, language, topic, actions, activity, start = DEFAULT_START } = scenario;
  const { secondsPerStep, feedSize, rankingLag, candidates, postLifetime } = scenario;
  const calendar = {
    start: parseMomentOnDay(start, DEFAULT_START, `${path}: start`),
    secondsPerStep,
  };
  const spec: StoredPlatform = {
    name: scenario.name ?? parse(path).name,
    ...{ steps, calendar, language, topic, actions, activity },
    ...{ feed, feedSize, rankingLag, candidates, postLifetime, feedFiles },
    accounts: hashText(assets[0]!),
  };
  if (candidates < feedSize)
    throw new InputError(
      `${path}: ${candidates} candidates cannot fill a feed of ${feedSize}. Raise "candidates".`,
    );
  const source = { kind: 'platform', spec, assets: [...new Set(assets.map(hashText))] };

  const { interventions: entries = [], models } = scenario;
  const entriesPath = typeof entries === 'string' ? resolveBeside(path, entries) : path;
  const interventions = resolveInterventions(
    typeof entries === 'string' ? await readInterventionEntries(entriesPath) : entries,
    { source, members: membersOf(accounts), calendar, defaultStep: 0 },
    entriesPath,
  );
  return {
    source,
    assets,
    interventions,
    models,
    seed,
    warnings,
    ...weighting(scenario),
    ...(seeded && { seeded, seed: seed ?? 1 }),
  };
}

export async function buildPlatform(source: WorldSource, readAsset: ReadAsset): Promise<World> {
  const spec = source.spec as StoredPlatform;
  const feeds = new Map<string, FeedFunction>();
  for (const [file, stored] of Object.entries(spec.feedFiles)) {
    const code = await (await loadCodeClass()).restore(stored, readAsset);
    feeds.set(file, await feedIn(code));
  }
  return createPlatform({ ...spec, ...(await readAccounts(source, readAsset)) }, feeds);
}

function feedName(written: string, path: string): string {
  const name = CODE_FILE.test(written) ? written : matchName(written, [...FEED_NAMES]);
  if (name !== undefined) return name;
  throw new InputError(
    `${path}: there is no feed "${written}". Give ${FEED_NAMES.join(', ')}, or the path of a .ts or .js file that exports a function.`,
  );
}

function feedIn(code: Code): Promise<FeedFunction> {
  return code.run(({ default: feed }) => {
    if (typeof feed === 'function') return feed as FeedFunction;
    throw new InputError(
      'It exports no feed. End it with: export default ({ ranked }) => ranked()',
    );
  });
}
