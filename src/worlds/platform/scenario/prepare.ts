import { InputError, NameIndex, type ScenarioFiles, type StoredCode } from 'metropolis';
import { FEED_NAMES } from '../rules/feeds.js';
import { loadAccounts } from './accounts.js';
import { feedIn } from './build.js';
import type { PlatformScenario } from './schema.js';
import { encodeAccounts, type StoredPlatform } from './storedAccounts.js';

const DEFAULT_START = '2031-05-16T09:00:00';
const CODE_FILE = /\.m?[jt]s$/i;

const shippedFeeds = new NameIndex<string>(
  'feed',
  FEED_NAMES.map((name) => [name, name]),
);

/** The run stores the accounts, and the code of the user's own feeds. */
export async function preparePlatform(
  scenario: PlatformScenario,
  files: ScenarioFiles,
): Promise<StoredPlatform> {
  const { start = DEFAULT_START, secondsPerStep, feedSize, candidates } = scenario;
  if (candidates < feedSize)
    throw new InputError(
      `${files.path}: ${candidates} candidates cannot fill a feed of ${feedSize}. Raise "candidates".`,
    );
  const accounts = files.keep(encodeAccounts(await loadAccounts(scenario, files)));

  const feed = feedName(scenario.feed, files.path);
  const feeds = new Set([feed, ...scenario.otherFeeds.map((name) => feedName(name, files.path))]);
  const feedFiles: Record<string, StoredCode> = {};
  for (const file of feeds)
    if (CODE_FILE.test(file)) feedFiles[file] = await files.keepCode(file, feedIn);

  return {
    name: scenario.name,
    steps: scenario.steps,
    calendar: { start: files.readTime(start, DEFAULT_START, 'start'), secondsPerStep },
    language: scenario.language,
    topic: scenario.topic,
    actions: scenario.actions,
    activity: scenario.activity,
    feed,
    feedSize,
    rankingLag: scenario.rankingLag,
    candidates,
    postLifetime: scenario.postLifetime,
    feedFiles,
    accounts,
  };
}

function feedName(written: string, path: string): string {
  const name = CODE_FILE.test(written) ? written : shippedFeeds.find(written);
  if (name !== undefined) return name;
  throw new InputError(
    `${path}: there is no feed "${written}". Give ${FEED_NAMES.join(', ')}, or the path of a .ts or .js file that exports a function.`,
  );
}
