import { rowsOf } from '../../../analysis/reader/notes.js';
import type { CausalItem } from '../../../analysis/why/link.js';
import type { History } from '../../../runtime/history.js';
import type { Measure, MeasureContext } from '../study.js';
import type { TextFilter } from './schema.js';
import { describeFilter, meetingRubric, shareOfPeople, textsOf } from './texts.js';

/*
 * These read any world that keeps the platform's notes: a `post` note names the one that it reposts
 * or answers in `parent`, and an `impression` note names each post that was shown in `post`.
 */

const postsOf = (history: History, filter: TextFilter): Promise<CausalItem[]> =>
  textsOf(history, filter, ({ kind, topic }) => kind === 'noted' && topic === 'post');

async function idsOfPosts(
  history: History,
  filter: TextFilter,
  context: MeasureContext,
): Promise<Set<unknown> | undefined> {
  const posts = await meetingRubric(
    history,
    await postsOf(history, filter),
    filter.rubric,
    context,
  );
  return posts && new Set(posts.map(({ id }) => id));
}

export function reach(filter: TextFilter): Omit<Measure, 'name'> {
  return {
    description: `The share of users whose feed showed a post${describeFilter(filter)}.`,
    unit: 'share',
    scale: { min: 0, max: 1 },
    curveLabel: 'Users who were shown it',
    async read(history, context) {
      const counted = await idsOfPosts(history, filter, context);
      if (!counted) return { value: null };
      const firstSteps = new Map<number, number>();
      const beforeStep = history.run.progress.step;
      for await (const page of history.events({ kinds: ['noted'], beforeStep })) {
        for (const { agent, step, topic, data } of page) {
          if (topic !== 'impression' || firstSteps.has(agent)) continue;
          if (rowsOf(data).some(({ post }) => counted.has(post))) firstSteps.set(agent, step);
        }
      }
      return shareOfPeople(history, firstSteps);
    },
  };
}

export function cascadeDepth(filter: TextFilter): Omit<Measure, 'name'> {
  return {
    description: `The longest chain of reposts and replies that descends from a post${describeFilter(filter)}. It is 0 where nobody passed one on.`,
    unit: 'links',
    curveLabel: 'The longest chain so far',
    async read(history, context) {
      const counted = await idsOfPosts(history, filter, context);
      if (!counted) return { value: null };
      const depths = new Map<unknown, number>();
      const curve: [number, number][] = [];
      for (const { id, step, data } of await postsOf(history, {})) {
        const above = depths.get(data?.parent);
        if (above === undefined && !counted.has(id)) continue;
        const depth = (above ?? -1) + 1;
        depths.set(id, depth);
        if (depth > curve.length) curve.push([step, depth]);
      }
      return { value: curve.length, curve };
    },
  };
}
