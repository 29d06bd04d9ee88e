import type { VNode } from 'preact';
import { setQuery } from '../../../../viewer/app/lib/address.js';
import { when } from '../../../../viewer/app/lib/format.js';
import { useSampled } from '../../../../viewer/app/lib/hooks.js';
import { nameOf } from '../../../../viewer/app/lib/run.js';
import { LatestItems } from '../../../../viewer/app/parts/LatestItems.js';
import { Empty } from '../../../../viewer/app/parts/states.js';
import { PlaybackControls } from '../../../../viewer/app/play/PlaybackControls.js';
import type { ViewProps } from '../../../../viewer/app/views/props.js';
import type { PostInfo } from '../contract.js';
import { Cascade, cascadeLink } from './Cascade.js';
import { formatCounts } from './Feed.js';
import { Marks } from './Marks.js';

const REFRESH_MS = 400;
const SORTS = {
  reposts: 'Most reposted',
  likes: 'Most liked',
  replies: 'Most replied to',
  impressions: 'Most shown',
  newest: 'Newest',
};
const SUBSETS = [
  { value: '', label: 'All posts', query: { kinds: 'post,reply' } },
  { value: 'posts', label: 'No replies', query: { kinds: 'post' } },
  { value: 'replies', label: 'Replies only', query: { kinds: 'reply' } },
  { value: 'marked', label: 'Moderated', query: { kinds: 'post,reply', marked: 'true' } },
] as const;

/** A platform's posts up to the moment shown, and the cascade of one. */
export function Posts({ run, playhead, address: { query } }: ViewProps): VNode {
  const step = useSampled(() => playhead.step, REFRESH_MS);
  const chosen = query.get('post');
  const search = query.get('search') ?? '';
  const sort = query.get('sort') ?? 'reposts';
  const subset = SUBSETS.find(({ value }) => value === query.get('show')) ?? SUBSETS[0];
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
        <input
          type="search"
          aria-label="Search posts"
          placeholder="Search posts"
          defaultValue={search}
          onInput={({ currentTarget }) => setQuery({ search: currentTarget.value.trim() })}
        />
        <div class="halves">
          <select
            aria-label="Show"
            value={subset.value}
            onChange={({ currentTarget }) => setQuery({ show: currentTarget.value })}
          >
            {SUBSETS.map(({ value, label }) => (
              <option key={value} value={value}>
                {label}
              </option>
            ))}
          </select>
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
          query={{ search, sort, ...subset.query }}
          atFirst={30}
          none="No such posts by this moment"
        >
          {(posts) => (
            <ol class="entries">
              {posts.map((post) => (
                <li key={post.id}>
                  <a href={cascadeLink(post.id)} aria-current={post.id === chosen}>
                    <time>{when(run.world, post.step, step)}</time>
                    <span>
                      <span dir="auto">{post.text}</span>
                      <Marks run={run} post={post} step={step} />
                      <small>
                        <bdi>{nameOf(run, post.agent)}</bdi>
                        {post.kind === 'reply' && ', a reply'} · {formatCounts(post)}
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
