import type { VNode } from 'preact';
import { describeAudience } from '../../../../scenarios/interventions/words.js';
import { withQuery } from '../../../../viewer/app/lib/api.js';
import { when } from '../../../../viewer/app/lib/format.js';
import { useLoad } from '../../../../viewer/app/lib/hooks.js';
import { Await } from '../../../../viewer/app/parts/states.js';
import { Curves } from '../../../../viewer/app/views/compare/Curves.js';
import { SIDE_COLOURS } from '../../../../viewer/app/views/compare/News.js';
import type { ComparedRuns } from '../../../../viewer/app/views/props.js';
import type { PostReach, ReachComparison } from '../contract.js';
import { CountTable } from './CountTable.js';

const LIVE_POLL_MS = 3000;

/** How far the posts that an intervention is about have spread, in each of two runs. */
export function Reach({ runs, step, playhead }: ComparedRuns): VNode {
  const [base, run] = runs;
  const isRunning = runs.some(({ info }) => info.status === 'running');
  const loaded = useLoad<ReachComparison>(`${base.path}/reach/${encodeURIComponent(run.info.id)}`, {
    version: isRunning,
    againMs: () => (isRunning ? LIVE_POLL_MS : undefined),
  });
  // A longer run has had more time to spread a post.
  const endStep = Math.min(base.info.step, run.info.step);

  function card({ posts, curves }: PostReach, index: number): VNode {
    const sides = runs.map(({ info }, side) => ({
      id: info.id,
      colour: SIDE_COLOURS[side]!,
      points: curves[side]!.filter((point) => point.step <= endStep),
    }));
    const firsts = sides.flatMap(({ points }) => points[0]?.step ?? []);
    const { id, text, containing } = posts;
    const query = id ? { post: id } : { search: containing ?? text };
    return (
      <section key={index} class="card" aria-label="Reach">
        <h3>
          The reach of <bdi>{titleOf(posts)}</bdi>
        </h3>
        <CountTable
          corner={`By ${when(run.world, endStep, step)}`}
          columns={['Accounts reached', 'Times shown', 'With a label']}
          rows={sides.map(({ id, points }) => {
            const { accounts = 0, impressions = 0, labelled = 0 } = points.at(-1) ?? {};
            return [id, [accounts, impressions, labelled]];
          })}
        />
        {firsts.length > 0 && (
          <Curves
            run={run}
            fromStep={Math.min(...firsts) - 1}
            endStep={endStep}
            step={step}
            playhead={playhead}
            most={Math.max(...sides.map(({ points }) => points.at(-1)?.accounts ?? 0))}
            series={sides.map(({ id, colour, points }) => ({
              label: `accounts reached in ${id}`,
              colour,
              points: points.map((point) => [point.step, point.accounts]),
            }))}
          />
        )}
        <p class="hint">
          An account is reached once its feed shows such a post, or a repost of one.{' '}
          <a href={withQuery(`${run.path}/posts`, { ...query, show: posts.authors && 'marked' })}>
            See the posts
          </a>
        </p>
      </section>
    );
  }
  return (
    <Await loaded={loaded} what="Counting what the feeds showed">
      {({ items, more }) => (
        <>
          {items.map(card)}
          {more && <p class="hint">For the posts of further interventions, export impressions.</p>}
        </>
      )}
    </Await>
  );
}

function titleOf({ text, containing, authors }: PostReach['posts']): string {
  if (authors) return `posts by ${describeAudience({}, authors)}`;
  return text === undefined ? `posts that contain “${containing}”` : `“${text}”`;
}
