import { range } from 'd3-array';
import { InputError } from '../../../domain/errors.js';
import { createRandom } from '../../../domain/random.js';
import { MODERATOR, RANKER } from '../../../domain/worlds/platform/channels.js';
import type { Account, AccountProfile } from '../../../domain/worlds/platform/spec.js';
import { resolveBeside } from '../../../infra/files/folder.js';
import { readNetwork, type NetworkFile } from '../../../infra/files/graphs/network.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import { loadPopulation } from '../population/load.js';
import { populationFields } from '../population/settings.js';
import { FOLLOW_SHAPES } from './follows.js';
import { userColumns, type PlatformScenario } from './schema.js';

const GENERATED_USERS = 100;
const GENERATED_FOLLOWS = 10;
const MAX_GENERATED_FOLLOWS = 20_000_000;
const PERSONAS = [
  'A retired bus driver who lives for gardening, and distrusts anything new.',
  'A student of science who checks claims before believing them.',
  'A nurse on night shifts who unwinds with films.',
  'A shop assistant who follows football, and enjoys an argument.',
  'A parent of three who shares cooking ideas, and worries easily.',
  'A clerk who reads about politics all day, and passes news on quickly.',
  'A teacher of music who is kind to everyone.',
  'A lorry driver who loves travel, and rarely writes much.',
];

/** An account while its follows are put together. */
type Draft = Omit<Account, 'profile'> & { profile: AccountProfile; follows: Set<string> };

interface Users {
  readonly warnings: string[];
  readonly seeded?: boolean;
  readonly users: Draft[];
  /** Those in the files whom `agents` or `sample` left out. Their follows are dropped. */
  readonly leftOut: readonly string[];
  readonly hasFollows?: boolean;
}

/** A scenario's users, and then its bots, each with those whom it follows at the start. */
export async function loadAccounts(
  scenario: PlatformScenario,
  path: string,
): Promise<{ accounts: Account[]; warnings: string[]; seeded?: boolean }> {
  const { follows, personas, populationSeed } = scenario;
  const networkPath = typeof follows === 'string' ? resolveBeside(path, follows) : undefined;
  const network = networkPath === undefined ? undefined : await readNetwork(networkPath);
  const bots = scenario.bots.map((bot) => ({ bot, drafts: botDrafts(bot) }));
  const allBots = bots.flatMap(({ drafts }) => drafts);
  const { users, leftOut, hasFollows, warnings, seeded } =
    scenario.users === undefined
      ? generatedUsers(scenario, path, network, allBots)
      : await tableUsers(scenario, path, resolveBeside(path, scenario.users));
  const names = indexOf([...users, ...allBots], leftOut, path);

  if (follows !== undefined && hasFollows) {
    warnings.push(`${path}: "follows" is given, so the follows in ${scenario.users} are not used.`);
    for (const user of users) user.follows.clear();
  }
  if (network) {
    followTies(network, names, networkPath!);
    if (network.weights)
      warnings.push(`A follow has no weight, so all ties of ${networkPath} count alike.`);
  } else if (follows !== undefined || !hasFollows) {
    followAtRandom(users, scenario, path);
  }

  for (const { bot, drafts } of bots) {
    const where = `${path}: the bot "${bot.name}"`;
    if (bot.posts.length + bot.amplify.length === 0)
      throw new InputError(`${where} does nothing. Give it "posts", or words to "amplify".`);
    for (const draft of drafts) {
      const pick = (key: 'follows' | 'followers'): Draft[] => {
        const wanted = bot[key];
        if (typeof wanted !== 'number')
          return wanted.flatMap((name) => names.get(name, where).draft ?? []);
        const random = createRandom(populationSeed, key, draft.name);
        const drawn = new Set<Draft>();
        while (drawn.size < Math.min(wanted, users.length)) drawn.add(random.pick(users));
        return [...drawn];
      };
      for (const followed of pick('follows')) draft.follows.add(followed.name);
      for (const follower of pick('followers')) follower.follows.add(draft.name);
    }
  }

  const pool = personas ?? (scenario.users === undefined ? PERSONAS : undefined);
  const accounts = [...users, ...allBots].map(({ follows, profile, ...account }): Account => {
    const drawn =
      pool && !profile.bot
        ? createRandom(populationSeed, 'persona', account.name).pick(pool)
        : undefined;
    const others = [...follows].filter((name) => name !== account.name);
    return {
      ...account,
      profile: { ...profile, persona: profile.persona || drawn, follows: others },
    };
  });
  return { accounts, warnings, seeded };
}

async function tableUsers(scenario: PlatformScenario, path: string, table: string): Promise<Users> {
  const { people, leftOut, warnings, seeded } = await loadPopulation(table, {
    ...scenario,
    scenarioPath: path,
    fields: userColumns,
    aliases: { bio: ['description'], posts: ['previous_tweets'] },
  });
  const users = people.map(({ name, attributes, persona, fields, follows = [] }) => ({
    name,
    attributes,
    profile: { persona, ...fields },
    follows: new Set(follows.map((index) => people[index]!.name)),
  }));
  return { users, leftOut, warnings, seeded, hasFollows: people.some(({ follows }) => follows) };
}

/** With a network and no table, the network's nodes are the users. */
function generatedUsers(
  scenario: PlatformScenario,
  path: string,
  network: NetworkFile | undefined,
  bots: readonly Draft[],
): Users {
  const { agents } = scenario;
  const [unused] =
    Object.entries(scenario).find(
      ([key, value]) => key in populationFields && value !== undefined,
    ) ?? [];
  if (unused)
    throw new InputError(`${path}: "${unused}" is for a table of people. Name one in "users".`);
  const botNames = new Set(bots.map(({ name }) => name));
  const names =
    network?.space.nodes.filter((name) => !botNames.has(name)) ??
    range(agents ?? GENERATED_USERS).map((index) => `user${index + 1}`);
  const count = agents ?? names.length;
  if (count > names.length) {
    throw new InputError(
      `${path}: the network in "follows" has ${names.length} users, and cannot grow to ${count}. Ask for fewer, or give "follows" a number.`,
    );
  }
  const users = names.slice(0, count).map((name) => {
    const { persona, ...attributes } = network?.attributes[name] ?? {};
    const hasAttributes = Object.keys(attributes).length > 0;
    return {
      name,
      ...(hasAttributes && { attributes }),
      profile: { persona },
      follows: new Set<string>(),
    };
  });
  return { users, leftOut: names.slice(count), warnings: [] };
}

function botDrafts({
  name,
  count,
  posts,
  amplify,
  activity,
}: PlatformScenario['bots'][number]): Draft[] {
  return range(count).map((index) => ({
    name: count > 1 ? `${name} ${index + 1}` : name,
    profile: { bot: { texts: posts, amplify }, activity },
    follows: new Set(),
  }));
}

/** One who was left out is known by name, and has no draft. */
type AccountIndex = NameIndex<{ draft?: Draft }>;

function indexOf(drafts: readonly Draft[], leftOut: readonly string[], path: string): AccountIndex {
  const taken = new Set([MODERATOR, RANKER]);
  for (const { name } of drafts) {
    if (taken.has(name))
      throw new InputError(`${path}: the name "${name}" is taken. Rename that user or bot.`);
    taken.add(name);
  }
  return new NameIndex<{ draft?: Draft }>('user', [
    ...drafts.map((draft) => [draft.name, { draft }] as const),
    ...leftOut.filter((name) => !taken.has(name)).map((name) => [name, {}] as const),
  ]);
}

/** The first of a tie follows the second. In a file that says it is undirected, both follow. */
function followTies(
  { space, ties, directed }: NetworkFile,
  names: AccountIndex,
  file: string,
): void {
  const nodes = space.nodes.map((name) => names.get(name, file).draft);
  for (const [from, to] of ties) {
    const [follower, followed] = [nodes[from], nodes[to]];
    if (!follower || !followed) continue;
    follower.follows.add(followed.name);
    if (directed === false) followed.follows.add(follower.name);
  }
}

function followAtRandom(users: readonly Draft[], scenario: PlatformScenario, path: string): void {
  const { follows, followShape, populationSeed } = scenario;
  const count = typeof follows === 'number' ? follows : GENERATED_FOLLOWS;
  if (users.length * count > MAX_GENERATED_FOLLOWS) {
    throw new InputError(
      `${path}: ${users.length} users with ${count} follows each are over the limit of ${MAX_GENERATED_FOLLOWS} follows. Lower one of the two.`,
    );
  }
  const drawn = FOLLOW_SHAPES[followShape](
    users.length,
    count,
    createRandom(populationSeed, 'follows'),
  );
  drawn.forEach((followed, user) => {
    for (const other of followed) users[user]!.follows.add(users[other]!.name);
  });
}
