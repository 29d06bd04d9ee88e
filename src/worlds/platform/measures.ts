import { defineMeasure, InputError, textSchema, z } from 'metropolis';
import type { FinishedRun, RunNote, RunPlan } from 'metropolis';

/*
 * These read any world that keeps the platform's notes: a `post` note names the one that it reposts
 * or answers in `parent`, and an `impression` note names each post that was shown in `post`.
 */

/** Which posts count: those that carry `phrase`, and of which a model finds `rubric` true. */
const options = z.object({
  phrase: textSchema.regex(/[\p{L}\p{N}\p{So}]/u, 'has no word in it').optional(),
  exact: z.boolean().optional(),
  rubric: textSchema.max(4000).optional(),
});
type PostFilter = z.output<typeof options>;

const isPost = ({ topic, isMessage }: RunNote): boolean => topic === 'post' && !isMessage;

function describePost({ phrase, rubric }: PostFilter): string {
  const parts = [
    phrase && `carries "${phrase}"`,
    rubric && `is model-labelled as: ${rubric.replace(/\.$/, '')}`,
  ];
  return phrase || rubric ? `post that ${parts.filter(Boolean).join(' and ')}` : 'post';
}

function check({ hasChannels, where }: RunPlan): void {
  if (hasChannels) return;
  throw new InputError(
    `${where}: this world has no channels, and so no posts. For news that is passed on in person, use "spread".`,
  );
}

async function findPosts(
  run: FinishedRun,
  { phrase, exact, rubric }: PostFilter,
): Promise<{ ids: Set<unknown>; missing?: string }> {
  const posts = await run.texts(isPost, { phrase, exact });
  const counted = rubric
    ? (await run.code(posts, rubric)).filter(({ label }) => label === 'yes')
    : posts;
  const missing = posts.length > 0 ? undefined : `there is no ${describePost({ phrase })}`;
  return { ids: new Set(counted.map(({ id }) => id)), missing };
}

const reach = defineMeasure({
  options,
  description: (filter) => `The share of users whose feed showed a ${describePost(filter)}.`,
  unit: 'share',
  curveLabel: 'Users who were shown it',
  check,
  async read(run, filter) {
    const { ids, missing } = await findPosts(run, filter);
    const firstShown = new Map<number, RunNote>();
    let impressions = 0;
    for await (const note of run.notes('impression')) {
      impressions++;
      if (ids.has(note.data?.post) && !firstShown.has(note.agent)) firstShown.set(note.agent, note);
    }
    return {
      missing: missing ?? (impressions > 0 ? undefined : 'no feed showed any post'),
      ...run.share(firstShown.values()),
    };
  },
});

const cascadeDepth = defineMeasure({
  options,
  description: (filter) =>
    `The longest chain of reposts and replies that descends from a ${describePost(filter)}. It is 0 where nobody passed one on.`,
  unit: 'links',
  curveLabel: 'The longest chain so far',
  check,
  async read(run, filter) {
    const { ids, missing } = await findPosts(run, filter);
    const depths = new Map<unknown, number>();
    const curve: [number, number][] = [];
    for (const { id, step, data } of await run.texts(isPost)) {
      const above = depths.get(data?.parent);
      if (above === undefined && !ids.has(id)) continue;
      const depth = (above ?? -1) + 1;
      depths.set(id, depth);
      if (depth > curve.length) curve.push([step, depth]);
    }
    return { value: curve.length, curve, n: depths.size, missing };
  },
});

export const PLATFORM_MEASURES = { reach, 'cascade-depth': cascadeDepth };
