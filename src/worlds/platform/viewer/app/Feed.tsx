import type { VNode } from 'preact';
import type { Impression, PlatformNotes } from '../../rules/spec.js';
import { counted } from '../../../../util/format.js';
import type { Latest, NoteInfo } from '../../../../viewer/contract.js';
import { withQuery } from '../../../../viewer/app/lib/api.js';
import { when } from '../../../../viewer/app/lib/format.js';
import { useLoad } from '../../../../viewer/app/lib/hooks.js';
import type { LoadedRun } from '../../../../viewer/app/lib/run.js';
import { Person } from '../../../../viewer/app/parts/marks.js';
import { LatestItems, type AgentAtStep } from '../../../../viewer/app/parts/LatestItems.js';
import { Failure } from '../../../../viewer/app/parts/states.js';
import type { Follow } from '../contract.js';

const MAX_NAMED = 200;
/** More than one visit writes. */
const MAX_NOTES = 2000;
const REACTIONS = { like: 'liked', repost: 'reposted', reply: 'replied' };

/** What an account was shown at its latest visits, and what it did with each post. */
export function Feed(subject: AgentAtStep): VNode {
  return (
    <LatestItems<NoteInfo>
      subject={subject}
      list="notes"
      query={{ topic: 'impression' }}
      atFirst={2}
      none="No visit by this moment"
    >
      {(visits) =>
        visits.map((visit) => <FeedVisit key={visit.id} subject={subject} visit={visit} />)
      }
    </LatestItems>
  );
}

function FeedVisit({
  subject: { run, agent, step },
  visit,
}: {
  subject: AgentAtStep;
  visit: NoteInfo;
}): VNode {
  const { feed, rows } = visit.data as PlatformNotes['impression'];
  const query = { from: visit.step, before: visit.step + 1, limit: MAX_NOTES };
  const loaded = useLoad<Latest<NoteInfo>>(withQuery(`${run.path}/agents/${agent}/notes`, query));
  const notes = loaded.value?.items.toReversed() ?? [];
  // A user remembers a notice in the visit whose prompt held it.
  const notices = notes.filter(
    ({ topic, data }) => topic === 'memory' && data?.kind === 'announced',
  );
  const fallbacks = notes.filter(({ topic }) => topic === 'fallback');
  const reactions = notes
    .filter(({ topic }) => topic === 'reaction')
    .map(({ data }) => data as PlatformNotes['reaction']);
  return (
    <section class="feed" aria-label="A visit">
      <h3>
        <time>{when(run.world, visit.step, step)}</time> <small>the feed “{feed}”</small>
      </h3>
      <Failure message={loaded.error} retry={loaded.reload} />
      {notices.map(({ id, text }) => (
        <p key={id} class="post-label" dir="auto">
          Notice: {text}
        </p>
      ))}
      {fallbacks.map(({ id, text }) => (
        <p key={id} class="hint">
          {text}
        </p>
      ))}
      {rows.length === 0 && <p class="hint">It had no new posts.</p>}
      <ol>
        {rows.map((row) => (
          <li key={row.post} class="card">
            <Shown run={run} row={row} />
            <p class="byline">
              {row.likes !== null && <small>{formatCounts(row)}</small>}
              {reactions
                .filter(({ post }) => post === (row.original ?? row.post))
                .map(({ reaction }) => (
                  <span key={reaction} class="chip running">
                    {REACTIONS[reaction]}
                  </span>
                ))}
              <a href={withQuery(`${run.path}/posts`, { post: row.post })}>Its cascade</a>
            </p>
          </li>
        ))}
      </ol>
    </section>
  );
}

function Shown({ run, row }: { run: LoadedRun; row: Impression }): VNode {
  const person = (name: string): VNode => (
    <Person run={run} agent={run.agents.findIndex((one) => one.name === name)} />
  );
  const label = (text: string | null): VNode | false =>
    text !== null && (
      <p class="post-label" dir="auto">
        {text}
      </p>
    );
  return (
    <>
      <p class="byline">
        {person(row.author)}
        {row.followed && <small>(followed)</small>}
        {row.original_author !== null && (
          <>
            <small>reposted</small> {person(row.original_author)}
          </>
        )}
      </p>
      {row.reply_to_author !== null && (
        <blockquote>
          <small>in reply to</small> {person(row.reply_to_author)}
          <p dir="auto">{row.reply_to_text}</p>
          {label(row.reply_to_label)}
        </blockquote>
      )}
      <p dir="auto">{row.post_text}</p>
      {label(row.label)}
    </>
  );
}

export function formatCounts({
  likes,
  reposts,
  replies,
}: Pick<Impression, 'likes' | 'reposts' | 'replies'>): string {
  const repliesText = replies === 1 ? '1 reply' : `${replies} replies`;
  return `${counted(likes ?? 0, 'like')} · ${counted(reposts ?? 0, 'repost')} · ${repliesText}`;
}

export function Follows({ run, agent, step }: AgentAtStep): VNode {
  const path = `${run.path}/follows`;
  const follows = useLoad<Follow[]>(`${path}?step=${step}`, { subject: path }).value ?? [];
  const lists = {
    Follows: follows.filter(([follower]) => follower === agent).map(([, followed]) => followed),
    'Followed by': follows
      .filter(([, followed]) => followed === agent)
      .map(([follower]) => follower),
  };
  return (
    <>
      {Object.entries(lists).map(([title, agents]) => (
        <section key={title} aria-label={title}>
          <h3>
            {title} {counted(agents.length, 'account')}
          </h3>
          {agents.slice(0, MAX_NAMED).map((other) => (
            <Person key={other} run={run} agent={other} />
          ))}
          {agents.length > MAX_NAMED && '…'}
        </section>
      ))}
    </>
  );
}
