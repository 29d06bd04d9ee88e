import type { WorldKind, Reach, SentMail, StoredWorld } from 'metropolis';
import { commandSchema, type PlatformCommand } from './rules/channels.js';
import { selects } from './rules/moderator.js';
import { REVISIONS } from './rules/revisions.js';
import type { Impression } from './rules/spec.js';

type NotedRun = Parameters<NonNullable<WorldKind['reach']>>[1];

/** One intervention, and what has been found of it so far. */
interface Tally extends SentMail {
  readonly command: PlatformCommand | undefined;
  /** How many posts it made or matches. */
  posts: number;
  readonly agents: Set<number>;
}

/**
 * Whom each intervention reached. A seeded post, a label and a feed reach those who were shown them,
 * and a removal the authors of the posts that it matches.
 */
export async function platformReach(
  mail: readonly SentMail[],
  run: NotedRun,
  { revision }: StoredWorld,
): Promise<Map<string, Reach>> {
  const tallies = mail.map((one): Tally => ({
    ...one,
    command: commandSchema.safeParse(one.message).data,
    posts: 0,
    agents: new Set(),
  }));
  const ofType = (...types: PlatformCommand['type'][]): Tally[] =>
    tallies.filter(({ command }) => command && types.includes(command.type));

  const byPost = await matchPosts(run, ofType('post'), ofType('label', 'remove'), revision);
  await countImpressions(run, byPost, ofType('feed'));
  const banSteps = banStepsIn(ofType('ban'));
  return new Map(tallies.map((tally) => [tally.id, reachOf(tally, run, banSteps)]));
}

/** Gives, by the id of a post, the intervention that seeded it and the labels that match it. */
async function matchPosts(
  run: NotedRun,
  seeds: readonly Tally[],
  rules: readonly Tally[],
  revision: number,
): Promise<Map<string, Tally[]>> {
  const byPost = new Map<string, Tally[]>();
  if (seeds.length + rules.length === 0) return byPost;
  const seedsById = new Map(seeds.map((seed) => [seed.id, seed]));
  for await (const { id = '', agent, text, causes = [], data } of run.notes('post')) {
    const seed = data?.source === 'intervention' ? seedsById.get(causes[0] ?? '') : undefined;
    const matches = rules.filter(
      ({ command }) =>
        (command?.type === 'label' || command?.type === 'remove') &&
        selects(command, { id, text }, REVISIONS[revision - 1]!),
    );
    const tallies = seed ? [seed, ...matches] : matches;
    for (const tally of tallies) {
      tally.posts++;
      if (tally.command?.type === 'remove' && data?.kind !== 'repost') tally.agents.add(agent);
    }
    // A post that is meant to be removed has done its part once it is published.
    if (matches.some(({ command }) => command?.type === 'remove')) seed?.agents.add(agent);
    if (tallies.length > 0) byPost.set(id, tallies);
  }
  return byPost;
}

async function countImpressions(
  run: NotedRun,
  byPost: ReadonlyMap<string, readonly Tally[]>,
  feedChanges: readonly Tally[],
): Promise<void> {
  const ofPosts = new Set([...byPost.values()].flat());
  const counted = [...ofPosts, ...feedChanges].filter(({ command }) => command?.type !== 'remove');
  const isEnough = (): boolean => counted.every(({ agents }) => agents.size >= run.enough);
  if (isEnough()) return;
  const audiences = feedChanges.map(({ command }) =>
    command?.type === 'feed' && command.who ? new Set(command.who) : undefined,
  );
  for await (const { agent, step, data } of run.notes('impression')) {
    const shown = data as unknown as Impression & { feed: string };
    const ofPost = [shown.post, shown.original].flatMap((id) => byPost.get(id ?? '') ?? []);
    for (const { command, agents } of ofPost) {
      if (command?.type === 'post' || (command?.type === 'label' && command.label === shown.label))
        agents.add(agent);
    }
    for (const [at, { command, agents, step: from }] of feedChanges.entries()) {
      const isChanged = step > from && command?.type === 'feed' && command.feed === shown.feed;
      if (isChanged && (audiences[at]?.has(run.members[agent]!.name) ?? true)) agents.add(agent);
    }
    if (isEnough()) return;
  }
}

/** By name, the step of an account's first ban. It holds from the next step. */
function banStepsIn(bans: readonly Tally[]): Map<string, number> {
  const names = ({ command }: Tally): readonly string[] =>
    command?.type === 'ban' ? command.who : [];
  return new Map(bans.toReversed().flatMap((ban) => names(ban).map((name) => [name, ban.step])));
}

function reachOf(tally: Tally, { members }: NotedRun, banSteps: Map<string, number>): Reach {
  const { command, posts, step } = tally;
  const agents = tally.agents.size;
  switch (command?.type) {
    case 'post':
      return { agents, reason: posts > 0 ? 'no feed showed the post' : 'its author was banned' };
    case 'label':
    case 'remove': {
      const unmatched = command.post ? 'no post has that id' : 'no post has those words';
      return {
        agents,
        reason: posts > 0 ? 'no feed showed such a post with the label' : unmatched,
      };
    }
    case 'feed':
      return { agents, reason: 'that feed showed them no post' };
    case 'ban':
      return { agents: command.who.length };
    case undefined: {
      const readers = tally.readers.map((agent) => members[agent]!);
      const users = readers.filter(
        ({ name, kind = 'user' }) => kind === 'user' && (banSteps.get(name) ?? step) >= step,
      );
      return { agents: users.length, reason: 'bots and banned users read no notice' };
    }
  }
}
