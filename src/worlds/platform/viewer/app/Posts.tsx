import type { VNode } from 'preact';
import { counted, formatCount } from '../../../../util/format.js';
import { here, setQuery } from '../../../../viewer/app/lib/address.js';
import { when } from '../../../../viewer/app/lib/format.js';
import { useLoad, useSampled } from '../../../../viewer/app/lib/hooks.js';
import { linkAfter, nameOf, type LoadedRun } from '../../../../viewer/app/lib/run.js';
import { Person } from '../../../../viewer/app/parts/marks.js';
import { Await, Empty } from '../../../../viewer/app/parts/states.js';
import { PlaybackControls } from '../../../../viewer/app/play/PlaybackControls.js';
import type { Playhead } from '../../../../viewer/app/play/playhead.js';
import { SpreadTree } from '../../../../viewer/app/views/compare/SpreadTree.js';
import type { ViewProps } from '../../../../viewer/app/views/props.js';
import { LatestItems } from '../../../../viewer/app/parts/LatestItems.js';
import { formatCounts } from './Feed.js';
import type { PostInfo } from '../contract.js';

const REFRESH_MS = 400;
const MAX_REPLIES_LISTED = 200;
const SORTS = {
  reposts: 'Most reposted',
  likes: 'Most liked',
  replies: 'Most replied to',
  impressions: 'Most shown',
  newest: 'Newest',
};
export const DEEDS = { post: 'posted', reply: 'replied', repost: 'reposted' };

/** A platform's posts up to the moment shown, and the cascade of one. */
export function Posts({ run, playhead, address: { query } }: ViewProps): VNode {
  const step = useSampled(() => playhead.step, REFRESH_MS);
  const [chosen, search, sort] = [
    query.get('post'),
    query.get('search') ?? '',
    query.get('sort') ?? 'reposts',
  ];
  return (
    <main class="with-sidebar compare">
      <div class="sheet">
        {chosen === null ? (
          <Empty title="Choose a post">
            Its replies and reposts are drawn here, each below the one that its author saw.
          </Empty>
        ) : (
          <Cascade run={run} id={chosen} step={step} playhead={playhead} />
        )}
      </div>
      <aside>
        <div class="row">
          <input
            class="grow"
            type="search"
            aria-label="Search posts"
            placeholder="Search posts"
            defaultValue={search}
            onInput={({ currentTarget }) => setQuery({ search: currentTarget.value.trim() })}
          />
          <select
            aria-label="Order"
            value={sort}
            onChange={({ currentTarget }) => setQuery({ sort: currentTarget.value })}
          >
            {Object.entries(SORTS).map(([value, label]) => (
              <option key={value} value={value}>
                {label}
              </option>
            ))}
          </select>
        </div>
        <LatestItems<PostInfo>
          subject={{ run, step }}
          list="posts"
          query={{ search, sort }}
          atFirst={30}
          none="No such posts by this moment"
        >
          {(posts) => (
            <ol class="entries">
              {posts.map((post) => (
                <li key={post.id}>
                  <a
                    href={here({ post: post.id, step: undefined })}
                    aria-current={post.id === chosen}
                  >
                    <time>{when(run.world, post.step, step)}</time>
                    <span>
                      <span dir="auto">{post.text}</span>
                      <small>
                        <bdi>{nameOf(run, post.agent)}</bdi> · {formatCounts(post)}
                      </small>
                    </span>
                  </a>
                </li>
              ))}
            </ol>
          )}
        </LatestItems>
      </aside>
      <PlaybackControls run={run} playhead={playhead} />
    </main>
  );
}

interface CascadeProps {
  readonly run: LoadedRun;
  readonly id: string;
  readonly step: number;
  readonly playhead: Playhead;
}

/** The whole cascade as far as the run has got. What lies after the moment shown is faint. */
function Cascade({ run, id, step, playhead }: CascadeProps): VNode {
  const endStep = run.info.step;
  const path = `${run.path}/posts/${encodeURIComponent(id)}/cascade`;
  const loaded = useLoad<PostInfo[]>(`${path}?before=${endStep}`, { subject: path });
  const whyLinkOf = (post: PostInfo): string =>
    linkAfter(run, post.agent, post.step, { page: 'posts', why: post.id });

  function picture(posts: readonly PostInfo[]): VNode {
    const root = posts[0]!;
    const byId = new Map(posts.map((post) => [post.id, post]));
    const depths = new Map<string | undefined, number>();
    for (const post of posts) depths.set(post.id, (depths.get(post.parent) ?? -1) + 1);
    const depth = [...depths.values()].reduce((a, b) => Math.max(a, b));
    const replies = posts.filter(({ kind }) => kind === 'reply');
    return (
      <>
        <section class="card" aria-label="Cascade">
          <p class="byline">
            <Person run={run} agent={root.agent} /> <time>{when(run.world, root.step, step)}</time>
            <small>{root.id}</small>
            <a href={whyLinkOf(root)}>Why?</a>
          </p>
          <h3 dir="auto">{root.text}</h3>
          <p class="hint">
            By {when(run.world, endStep, step)}: {formatCounts(root)} · shown{' '}
            {counted(root.impressions, 'time')} · {counted(posts.length, 'post')} in the cascade, up
            to {formatCount(depth)} deep
          </p>
          <SpreadTree
            {...{ run, step, playhead, fromStep: root.step }}
            endStep={Math.min(endStep, posts.at(-1)!.step + 3)}
            members={posts.map((post) => ({
              id: post.id,
              name: nameOf(run, post.agent),
              step: post.step,
              from: post.parent,
              how: DEEDS[post.kind],
              hollow: post.kind === 'reply',
              href: whyLinkOf(post),
            }))}
          />
          <p class="hint">A dot is a repost, and a ring a reply. Click one to see why.</p>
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
                      to <bdi>{nameOf(run, byId.get(reply.parent!)!.agent)}</bdi>,{' '}
                      {when(run.world, reply.step, step)}
                    </small>
                  </p>
                  <p dir="auto">{reply.text}</p>
                </li>
              ))}
            </ol>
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
