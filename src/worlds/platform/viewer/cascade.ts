import type { PostCounts, PostInfo } from './contract.js';

/** A post, and all that descends from it. */
export interface Branch {
  /** Oldest first, so the post itself leads. */
  readonly posts: readonly [PostInfo, ...PostInfo[]];
  /** The longest chain of reposts and replies below the post. */
  readonly depth: number;
  /** Of the post and of all replies below it. */
  readonly totals: PostCounts;
}

/** The part of a whole cascade that starts at a post. A repost stands for the post whose words it carries. */
export function branchOf(cascade: readonly PostInfo[], id: string): Branch | undefined {
  const asked = cascade.find((post) => post.id === id);
  const head = cascade.find((post) => post.id === (asked?.original ?? id));
  if (!head) return undefined;
  const depths = new Map<string | undefined, number>([[head.id, 0]]);
  const posts: [PostInfo, ...PostInfo[]] = [head];
  let depth = 0;
  for (const post of cascade) {
    const above = depths.get(post.parent);
    if (above === undefined) continue;
    depths.set(post.id, above + 1);
    depth = Math.max(depth, above + 1);
    posts.push(post);
  }
  // What happens to a repost is in its original's counts already.
  const written = posts.filter(({ kind }) => kind !== 'repost');
  const sum = (key: keyof PostCounts): number =>
    written.reduce((total, post) => total + post[key], 0);
  const totals = {
    likes: sum('likes'),
    reposts: sum('reposts'),
    replies: sum('replies'),
    impressions: sum('impressions'),
  };
  return { posts, depth, totals };
}
