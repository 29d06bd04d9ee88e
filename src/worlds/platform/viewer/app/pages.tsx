import type { VNode } from 'preact';
import { phrase } from '../../../../viewer/app/lib/format.js';
import type { AgentAtStep } from '../../../../viewer/app/parts/LatestItems.js';
import { Memories, NoteList } from '../../../../viewer/app/views/agent/Notes.js';
import type { WorldPages } from '../../../../viewer/app/views/props.js';
import type { NoteInfo } from '../../../../viewer/contract.js';
import type { PlatformNotes } from '../../rules/spec.js';
import { Feed, Follows } from './Feed.js';
import './feed.css';
import { DEEDS, Posts } from './Posts.js';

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
};

function OwnPosts(subject: AgentAtStep): VNode {
  const detail = ({ id, data }: NoteInfo): string => `${phrase(data?.kind)} · ${id}`;
  return <NoteList subject={subject} topic="post" noun="posts" detail={detail} />;
}
