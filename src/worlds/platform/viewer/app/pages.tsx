import type { VNode } from 'preact';
import { describeAudience } from '../../../../scenarios/interventions/words.js';
import { withQuery } from '../../../../viewer/app/lib/api.js';
import { phrase } from '../../../../viewer/app/lib/format.js';
import { useLoad } from '../../../../viewer/app/lib/hooks.js';
import type { AgentAtStep } from '../../../../viewer/app/parts/LatestItems.js';
import { Memories, NoteList } from '../../../../viewer/app/views/agent/Notes.js';
import type { WorldPages } from '../../../../viewer/app/views/props.js';
import type { Latest, NoteInfo } from '../../../../viewer/contract.js';
import type { PlatformCommand } from '../../rules/channels.js';
import type { PlatformNotes } from '../../rules/spec.js';
import { SENTENCES } from '../../sentences.js';
import type { PostInfo } from '../contract.js';
import { DEEDS } from './Cascade.js';
import { Feed, Follows } from './Feed.js';
import './feed.css';
import { describeMark } from './Marks.js';
import { Posts } from './Posts.js';
import { Reach } from './Reach.js';

/** As many as a list of notes can show. */
const MAX_MARKED = 2000;

export const PLATFORM_PAGES: WorldPages = {
  // Bots are drawn and counted with the users.
  noun: 'account',
  tabs: [{ part: 'posts', title: 'Posts', View: Posts, plays: true }],
  panels: { Feed, Posts: OwnPosts, Follows, Memories },
  profile: { follows: null, posts: null },
  topics: {
    post: { page: 'posts', verb: (data) => DEEDS[(data as PlatformNotes['post']).kind] },
    reaction: { verb: () => 'reacted' },
  },
  ties: { route: 'follows', out: 'follows', in: 'is followed by' },
  sentenceOf: (message, who) => describeCommand(message as PlatformCommand, who),
  Comparison: Reach,
};

/** The moderator gets most commands, and they name their own audience. */
function describeCommand(command: PlatformCommand, recipients: string): string | undefined {
  switch (command.type) {
    case 'post':
      return SENTENCES.post(command, recipients);
    case 'label':
      return SENTENCES.label(command);
    case 'remove':
      return SENTENCES.remove(command);
    case 'ban':
      return SENTENCES.ban(command, describeAudience({}, command.who));
    case 'feed':
      return SENTENCES.feed(command, describeAudience({}, command.who));
    default:
      return undefined;
  }
}

function OwnPosts(subject: AgentAtStep): VNode {
  const { run, agent, step } = subject;
  const query = { agent, kinds: 'post,reply,repost', marked: 'true', limit: MAX_MARKED };
  const path = withQuery(`${run.path}/posts`, query);
  const marked = useLoad<Latest<PostInfo>>(`${path}&before=${step}`, { subject: path }).value;
  function detail({ id, data }: NoteInfo): string {
    const marks = marked?.items.find((post) => post.id === id)?.marks ?? [];
    return [phrase(data?.kind), id, ...marks.map((mark) => describeMark(run, mark, step))].join(
      ' · ',
    );
  }
  return <NoteList subject={subject} topic="post" noun="posts" detail={detail} />;
}
