import { parseCause } from '../../../../domain/causes.js';
import type { Intervention } from '../../../../domain/intervention.js';
import { interventionsOnlyIn } from '../../../analysis/diff/diff.js';
import { readNotes } from '../../../analysis/reader/notes.js';
import type { History } from '../../../runtime/history.js';
import { commandSchema } from '../rules/channels.js';
import { isAmong, selects } from '../rules/moderator.js';
import type { Impression, PlatformNotes } from '../rules/spec.js';
import type { PostReach, ReachComparison, ReachPoint } from './contract.js';
import { revisionOf } from './moderation.js';

/** Each takes a set of accounts in memory, and a plot on the page. */
const MAX_COMPARED = 4;

/** The posts that an intervention is about. */
interface Target extends Pick<PostReach, 'posts'> {
  readonly matches: (row: Impression) => boolean;
}

/** How far feeds spread the posts that one run labels, removes, bans or seeds, in both runs. */
export async function compareReach(own: History, other: History): Promise<ReachComparison> {
  const targets = new Map<string, Target>();
  for (const [history, beside] of [
    [own, other],
    [other, own],
  ] as const) {
    const given = await history.all({ kinds: ['intervened'] });
    const shared = await beside.all({ kinds: ['intervened'] });
    for (const { intervention } of interventionsOnlyIn(given, shared)) {
      const target = await targetOf(history, intervention);
      if (target) targets.set(JSON.stringify(target.posts), target);
      if (targets.size > MAX_COMPARED) break;
    }
  }
  const compared = [...targets.values()].slice(0, MAX_COMPARED);
  const ownCurves = await curvesOf(own, compared);
  const otherCurves = await curvesOf(other, compared);
  return {
    items: compared.map(({ posts }, index) => ({
      posts,
      curves: [ownCurves[index]!, otherCurves[index]!],
    })),
    more: targets.size > MAX_COMPARED,
  };
}

async function targetOf(history: History, intervention: Intervention): Promise<Target | undefined> {
  if (intervention.kind !== 'tell') return undefined;
  const command = commandSchema.safeParse(intervention.message).data;
  if (!command || command.type === 'feed') return undefined;
  if (command.type === 'post') {
    const { text } = command;
    return { posts: { text }, matches: (row) => row.post_text === text };
  }
  if (command.type === 'ban') {
    const { who } = command;
    const matches = (row: Impression): boolean =>
      isAmong(who, row.author) || isAmong(who, row.original_author ?? row.author);
    return { posts: { authors: who }, matches };
  }
  const { post: id = '', containing } = command;
  if (containing !== undefined) {
    const revision = revisionOf(history);
    const matches = (row: Impression): boolean =>
      selects(command, { id: row.post, text: row.post_text }, revision);
    return { posts: { containing }, matches };
  }
  // After two runs have parted, one id can stand for another post in each.
  const text = await textOf(history, id);
  const matches = (row: Impression): boolean =>
    (row.post === id || row.original === id) && row.post_text === text;
  return text === undefined ? undefined : { posts: { id, text }, matches };
}

async function textOf(history: History, id: string): Promise<string | undefined> {
  const cause = parseCause(id);
  if (cause?.kind !== 'note' || cause.agent >= history.run.progress.agents) return undefined;
  const turn = { agents: [cause.agent], fromStep: cause.step, beforeStep: cause.step + 1 };
  for await (const notes of readNotes(history, { ...turn, topic: 'post' })) {
    const post = notes.find((note) => note.id === id);
    if (post) return post.text;
  }
  return undefined;
}

/** Counts the rows of the `impressions` table, in one pass for all targets. */
async function curvesOf(history: History, targets: readonly Target[]): Promise<ReachPoint[][]> {
  if (targets.length === 0) return [];
  const tallies = targets.map(({ matches }) => ({
    matches,
    accounts: new Set<number>(),
    points: [] as ReachPoint[],
  }));
  const filter = { topic: 'impression', beforeStep: history.run.progress.step };
  for await (const visits of readNotes(history, filter)) {
    for (const { matches, accounts, points } of tallies) {
      const last = points.at(-1) ?? { impressions: 0, labelled: 0 };
      let { impressions, labelled } = last;
      for (const { agent, data } of visits) {
        for (const row of (data as PlatformNotes['impression']).rows.filter(matches)) {
          accounts.add(agent);
          impressions++;
          if (row.label !== null) labelled++;
        }
      }
      if (impressions > last.impressions)
        points.push({ step: visits[0]!.step + 1, accounts: accounts.size, impressions, labelled });
    }
  }
  return tallies.map(({ points }) => points);
}
