import { defineAgent, stableMath, type Agent, type Turn } from 'metropolis';
import {
  commandsIn,
  RANKER,
  type Platform,
  type PublicEvent,
  type RankedPost,
} from './channels.js';

interface RankerState {
  /** Oldest first. */
  readonly posts: readonly RankedPost[];
  /** Off while everyone's feed is `following`, which keeps rankings that nobody reads out of the log. */
  readonly publishes: boolean;
}

/** The ranker counts reactions to this many posts, or to `candidates` if that is more. */
const MAX_TRACKED_POSTS = 2000;
/** A post that is this much newer ranks with one that has ten times the likes. */
const SECONDS_PER_TENFOLD = 45_000;

/** The institution that counts reactions, and publishes the posts from which ranked feeds choose. */
export function ranker(platform: Platform): Agent<RankerState> {
  const { channels, candidates, postLifetime } = platform;
  return defineAgent<RankerState>({
    start: () => ({ posts: [], publishes: platform.feed !== 'following' }),
    async proceed(turn) {
      const { state, step } = turn;
      const publishes =
        state.publishes || commandsIn(turn.view).some(({ type }) => type === 'feed');
      const events = await readEvents(turn, platform);
      if (events.length === 0 && publishes === state.publishes) return {};
      const order = hotOrder(turn, platform);
      const alive = withEvents(state.posts, events).filter(
        (post) => post.step >= step - postLifetime,
      );
      const posts = shortlist(order, alive, Math.max(MAX_TRACKED_POSTS, candidates));
      if (publishes) turn.send(channels.ranking.of(RANKER), shortlist(order, posts, candidates));
      return { state: { posts, publishes } };
    },
  });
}

/** The ranking as a visit sees it: all up to `rankingLag` steps ago, hottest first. */
export async function readRanking(turn: Turn, platform: Platform): Promise<RankedPost[]> {
  // Through the ranker an event takes two steps, so with a lag of 1 the visit adds the last step's.
  const [[ranking], lastStep] = await Promise.all([
    turn.read(platform.channels.ranking.of(RANKER)),
    platform.rankingLag === 1 ? readEvents(turn, platform) : [],
  ]);
  const posts = withEvents(ranking?.message ?? [], lastStep);
  const order = hotOrder(turn, platform);
  return order(shortlist(order, posts, platform.candidates));
}

async function readEvents(turn: Turn, { channels }: Platform): Promise<PublicEvent[]> {
  return (await turn.read(channels.events.of())).map(({ message }) => message);
}

function withEvents(posts: readonly RankedPost[], events: readonly PublicEvent[]): RankedPost[] {
  const byId = new Map(posts.map((post) => [post.id, post]));
  const count = (id: string, key: 'likes' | 'reposts' | 'replies'): void => {
    const post = byId.get(id);
    if (post) byId.set(id, { ...post, [key]: post[key] + 1 });
  };
  for (const event of events) {
    if ('liked' in event) count(event.liked, 'likes');
    else if (event.original) count(event.original.id, 'reposts');
    else {
      if (event.replyTo) count(event.replyTo.id, 'replies');
      byId.set(event.id, { ...event, likes: 0, reposts: 0, replies: 0 });
    }
  }
  return [...byId.values()];
}

type HotOrder = (posts: readonly RankedPost[]) => RankedPost[];

/** Sorts posts, hottest first. It is the same order for everyone in a run. */
function hotOrder(turn: Turn, { calendar }: Platform): HotOrder {
  const salt = turn.randomFor('ties in the ranking').integer(0, 2 ** 30);
  return (posts) => {
    const scored = posts.map((post) => {
      const seconds = post.step * calendar.secondsPerStep;
      const score = stableMath.log10(Math.max(post.likes, 1)) + seconds / SECONDS_PER_TENFOLD;
      return { post, score, lot: lotOf(post.id, salt) };
    });
    return scored.sort((a, b) => b.score - a.score || a.lot - b.lot).map(({ post }) => post);
  };
}

/** At most `count` posts in their old order: half are the hottest, and the rest the newest. */
function shortlist(
  hottestFirst: HotOrder,
  posts: readonly RankedPost[],
  count: number,
): readonly RankedPost[] {
  if (posts.length <= count) return posts;
  const ranked = hottestFirst(posts);
  const hottest = ranked.splice(0, Math.ceil(count / 2));
  const newest = ranked.sort((a, b) => b.step - a.step).slice(0, count - hottest.length);
  const kept = new Set([...hottest, ...newest]);
  return posts.filter((post) => kept.has(post));
}

/** A hash that breaks ties, so that no author wins them in every run. */
function lotOf(id: string, salt: number): number {
  let hash = salt;
  for (let index = 0; index < id.length; index++)
    hash = Math.imul(hash ^ (hash >>> 15) ^ id.charCodeAt(index), 0x9e3779b1);
  return hash;
}
