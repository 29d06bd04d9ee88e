import type { VNode } from 'preact';
import { counted, formatCount } from '../../../../util/format.js';
import { here } from '../../../../viewer/app/lib/address.js';
import { when } from '../../../../viewer/app/lib/format.js';
import { useLoad } from '../../../../viewer/app/lib/hooks.js';
import { linkAfter, nameOf, type LoadedRun } from '../../../../viewer/app/lib/run.js';
import { Person } from '../../../../viewer/app/parts/marks.js';
import { Await, Empty } from '../../../../viewer/app/parts/states.js';
import type { Playhead } from '../../../../viewer/app/play/playhead.js';
import { SpreadTree } from '../../../../viewer/app/views/compare/SpreadTree.js';
import { branchOf } from '../cascade.js';
import type { PostCounts, PostInfo } from '../contract.js';
import { CountTable } from './CountTable.js';
import { formatCounts } from './Feed.js';
import { Marks } from './Marks.js';

const MAX_REPLIES_LISTED = 200;

export const DEEDS = { post: 'posted', reply: 'replied', repost: 'reposted' };

/** The address that opens a post's cascade, and leaves the moment as it is. */
export const cascadeLink = (id: string): string => here({ post: id, step: undefined });

interface Props {
  readonly run: LoadedRun;
  readonly id: string;
  readonly step: number;
  readonly playhead: Playhead;
}

/** All that descends from a post, as far as the run has got. What lies after the moment shown is faint. */
export function Cascade({ run, id, step, playhead }: Props): VNode {
  const endStep = run.info.step;
  const path = `${run.path}/posts/${encodeURIComponent(id)}/cascade`;
  const loaded = useLoad<PostInfo[]>(`${path}?before=${endStep}`, { subject: path });
  const whyLinkOf = (post: PostInfo): string =>
    linkAfter(run, post.agent, post.step, { page: 'posts', why: post.id });

  function picture(cascade: readonly PostInfo[]): VNode {
    const branch = branchOf(cascade, id);
    if (!branch) return <Empty title="The run has yet to reach this post" />;
    const { posts, depth, totals } = branch;
    const [head, ...below] = posts;
    const byId = new Map<string | undefined, PostInfo>(cascade.map((post) => [post.id, post]));
    const answered = byId.get(head.parent);
    const replies = below.filter(({ kind }) => kind === 'reply');
    const cells = ({ likes, reposts, replies, impressions }: PostCounts): number[] => [
      likes,
      reposts,
      replies,
      impressions,
    ];
    return (
      <>
        <section class="card" aria-label="Cascade">
          {answered && (
            <blockquote class="answered">
              <small>In reply to</small> <Person run={run} agent={answered.agent} />
              <a dir="auto" href={cascadeLink(answered.id)}>
                {answered.text}
              </a>
            </blockquote>
          )}
          <p class="byline">
            <Person run={run} agent={head.agent} /> <time>{when(run.world, head.step, step)}</time>
            <small>{head.id}</small>
            <a href={whyLinkOf(head)}>Why?</a>
          </p>
          <h3 dir="auto">{head.text}</h3>
          <Marks run={run} post={head} step={step} />
          <CountTable
            corner={`By ${when(run.world, endStep, step)}`}
            columns={['Likes', 'Reposts', 'Replies', 'Times shown']}
            rows={[
              [`This ${head.kind} alone`, cells(head)],
              ['Its whole cascade', cells(totals)],
            ]}
          />
          <p class="hint">
            {counted(posts.length, 'post')} in the cascade, up to {formatCount(depth)} deep. A dot
            is a repost, and a ring a reply. Click one to see why.
          </p>
          <SpreadTree
            run={run}
            step={step}
            playhead={playhead}
            fromStep={head.step}
            endStep={Math.min(endStep, posts.at(-1)!.step + 3)}
            members={posts.map((post) => ({
              id: post.id,
              name: nameOf(run, post.agent),
              step: post.step,
              from: post === head ? undefined : post.parent,
              how: DEEDS[post.kind],
              hollow: post.kind === 'reply',
              href: whyLinkOf(post),
            }))}
          />
        </section>
        {replies.length > 0 && (
          <section class="card messages" aria-label="Replies">
            <h3>Replies</h3>
            <ol>
              {replies.slice(0, MAX_REPLIES_LISTED).map((reply) => (
                <li key={reply.id}>
                  <p class="byline">
                    <Person run={run} agent={reply.agent} />
                    <small>
                      to <bdi>{nameOf(run, byId.get(reply.parent)!.agent)}</bdi>,{' '}
                      {when(run.world, reply.step, step)} · {formatCounts(reply)}
                    </small>
                    <a href={cascadeLink(reply.id)}>Its cascade</a>
                  </p>
                  <p dir="auto">{reply.text}</p>
                  <Marks run={run} post={reply} step={step} />
                </li>
              ))}
            </ol>
            {replies.length > MAX_REPLIES_LISTED && (
              <p class="hint">
                These are the first {MAX_REPLIES_LISTED} of {formatCount(replies.length)}.
              </p>
            )}
          </section>
        )}
      </>
    );
  }
  return (
    <Await loaded={loaded} what="Reading the posts">
      {picture}
    </Await>
  );
}
