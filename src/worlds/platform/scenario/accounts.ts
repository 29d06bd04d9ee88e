import { createRandom, InputError, NameIndex, readNetwork } from 'metropolis';
import type { NetworkFile, ScenarioFiles } from 'metropolis';
import { MODERATOR, RANKER } from '../rules/channels.js';
import { FOLLOW_SHAPES, newFollowTest, range } from './follows.js';
import { userColumns, type PlatformScenario } from './schema.js';
import type { StoredAccount } from './storedAccounts.js';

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

/** Of a generated user, who gets one of the few drawn profiles, which are stored once each. */
const NO_PROFILE = {};

interface Users {
  readonly users: StoredAccount[];
  /** Those in the files whom `agents` or `sample` left out. Their follows are dropped. */
  readonly leftOut: readonly string[];
  readonly hasFollows?: boolean;
  /** Of a table, whose users a network may give by their ids. */
  readonly nameNodes?: (network: NetworkFile) => (string | undefined)[];
}

/** A scenario's users, and then its bots, each with those whom it follows at the start. */
export async function loadAccounts(
  scenario: PlatformScenario,
  files: ScenarioFiles,
): Promise<StoredAccount[]> {
  const { path } = files;
  const { follows, personas, populationSeed } = scenario;
  const networkPath = typeof follows === 'string' ? files.resolve(follows) : undefined;
  const network =
    networkPath === undefined ? undefined : await readNetwork(networkPath, { follows: true });
  const bots = scenario.bots.flatMap(botAccounts);
  const { users, leftOut, hasFollows, nameNodes } =
    scenario.users === undefined
      ? generatedUsers(scenario, path, network, bots)
      : await tableUsers(scenario.users, files);
  const accounts = [...users, ...bots];
  const idOf = idFinder(accounts, leftOut, path);

  if (follows !== undefined && hasFollows) {
    files.warn(`${path}: "follows" is given, so the follows in ${scenario.users} are not used.`);
    for (const user of users) user.follows = [];
  }
  if (network) {
    const names = nameNodes?.(network);
    const ids = network.space.nodes.map((node, at) => idOf(names?.[at] ?? node, networkPath!));
    followTies(accounts, network, ids);
    if (network.weights)
      files.warn(`A follow has no weight, so all ties of ${networkPath} count alike.`);
  } else if (follows !== undefined || !hasFollows) {
    followAtRandom(users, scenario, path);
  }

  let botId = users.length;
  for (const bot of scenario.bots) {
    const where = `${path}: the bot "${bot.name}"`;
    if (bot.posts.length + bot.amplify.length === 0)
      throw new InputError(`${where} does nothing. Give it "posts", or words to "amplify".`);
    for (let id = botId; id < botId + bot.count; id++) {
      const pick = (key: 'follows' | 'followers'): number[] => {
        const wanted = bot[key];
        if (typeof wanted !== 'number') return wanted.flatMap((name) => idOf(name, where) ?? []);
        const random = createRandom(populationSeed, key, accounts[id]!.name);
        const drawn = new Set<number>();
        while (drawn.size < Math.min(wanted, users.length))
          drawn.add(random.integer(0, users.length - 1));
        return [...drawn];
      };
      for (const followed of pick('follows')) accounts[id]!.follows.push(followed);
      for (const follower of pick('followers')) accounts[follower]!.follows.push(id);
    }
    botId += bot.count;
  }

  const pool = personas ?? (scenario.users === undefined ? PERSONAS : undefined);
  const profiles = pool?.map((persona) => ({ persona }));
  const random = createRandom(populationSeed, 'personas');
  const isNew = newFollowTest(accounts.length);
  for (const [id, account] of accounts.entries()) {
    const { profile, follows } = account;
    const drawn = profiles && id < users.length ? random.pick(profiles) : undefined;
    if (profile === NO_PROFILE) account.profile = drawn!;
    else account.profile = { ...profile, persona: profile.persona || drawn?.persona };
    account.follows = follows.filter((other) => isNew(id, other));
  }
  return accounts;
}

async function tableUsers(table: string, files: ScenarioFiles): Promise<Users> {
  const { people, leftOut, nameNodes } = await files.readPeople(table, {
    fields: userColumns,
    aliases: { bio: ['description'], posts: ['previous_tweets'] },
    proseLists: ['posts'],
  });
  const users = people.map(({ name, attributes, persona, fields, follows = [] }) => ({
    name,
    attributes,
    profile: { persona, ...fields },
    follows: [...follows],
  }));
  return { users, leftOut, nameNodes, hasFollows: people.some(({ follows }) => follows) };
}

/** With a network and no table, the network's nodes are the users. */
function generatedUsers(
  scenario: PlatformScenario,
  path: string,
  network: NetworkFile | undefined,
  bots: readonly StoredAccount[],
): Users {
  const { agents } = scenario;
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
      profile: persona ? { persona } : NO_PROFILE,
      follows: [],
    };
  });
  return { users, leftOut: names.slice(count) };
}

function botAccounts({
  name,
  count,
  posts,
  amplify,
  activity,
}: PlatformScenario['bots'][number]): StoredAccount[] {
  return range(count).map((index) => ({
    name: count > 1 ? `${name} ${index + 1}` : name,
    profile: { bot: { texts: posts, amplify }, activity },
    follows: [],
  }));
}

/** Finds accounts by the names that files give. One whom `agents` or `sample` left out has no id. */
function idFinder(
  accounts: readonly StoredAccount[],
  leftOut: readonly string[],
  path: string,
): (name: string, where: string) => number | undefined {
  const taken = new Set([MODERATOR, RANKER]);
  for (const { name } of accounts) {
    if (taken.has(name))
      throw new InputError(`${path}: the name "${name}" is taken. Rename that user or bot.`);
    taken.add(name);
  }
  let index: NameIndex<{ id?: number }> | undefined;
  return (wanted, where) => {
    index ??= new NameIndex<{ id?: number }>('user', [
      ...leftOut.map((name) => [name, {}] as const),
      ...accounts.map(({ name }, id) => [name, { id }] as const),
    ]);
    return index.get(wanted, where).id;
  };
}

/** The first of a tie follows the second. In a file that says it is undirected, both follow. */
function followTies(
  accounts: readonly StoredAccount[],
  { ties, directed }: NetworkFile,
  ids: readonly (number | undefined)[],
): void {
  for (const [from, to] of ties) {
    const [follower, followed] = [ids[from], ids[to]];
    if (follower === undefined || followed === undefined) continue;
    accounts[follower]!.follows.push(followed);
    if (directed === false) accounts[followed]!.follows.push(follower);
  }
}

function followAtRandom(
  users: readonly StoredAccount[],
  scenario: PlatformScenario,
  path: string,
): void {
  const { follows, followShape, populationSeed } = scenario;
  const count = typeof follows === 'number' ? follows : GENERATED_FOLLOWS;
  if (users.length * count > MAX_GENERATED_FOLLOWS) {
    throw new InputError(
      `${path}: ${users.length} users with ${count} follows each are over the limit of ${MAX_GENERATED_FOLLOWS} follows. Lower one of the two.`,
    );
  }
  const random = createRandom(populationSeed, 'follows');
  // A table may be sorted by anything, so its first rows must not become the hubs.
  const byRank =
    scenario.users === undefined ? range(users.length) : random.shuffle(range(users.length));
  for (const [rank, followed] of FOLLOW_SHAPES[followShape](users.length, count, random).entries())
    users[byRank[rank]!]!.follows = followed.map((other) => byRank[other]!);
}
