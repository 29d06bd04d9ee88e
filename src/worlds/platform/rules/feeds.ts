import { stableMath, termsOf } from 'metropolis';
import type { FeedFunction, FeedPost, PlatformSettings } from './spec.js';

export const FEED_NAMES = ['following', 'hot', 'interest'] as const;

/** The share of an `interest` feed that goes to accounts which the user follows. */
const FOLLOWED_SHARE = 0.25;

export function shippedFeeds({
  postLifetime,
}: PlatformSettings): Record<(typeof FEED_NAMES)[number], FeedFunction> {
  return {
    following: ({ followed }) => followed(),
    hot: ({ ranked }) => ranked(),
    async interest({ user, step, size, followed, ranked }) {
      const [fromFollowed, posts] = await Promise.all([followed(), ranked()]);
      const scores = cosines(user.text, posts).map((cosine, index) => {
        const post = posts[index]!;
        return { post, score: cosine * (1 - (step - post.step) / (postLifetime + 1)) };
      });
      scores.sort((a, b) => b.score - a.score || b.post.step - a.post.step);
      const few = Math.floor(size * FOLLOWED_SHARE);
      const best = scores.map(({ post }) => post);
      return [...fromFollowed.slice(0, few), ...best, ...fromFollowed.slice(few)];
    },
  };
}

/** The cosine of a text with each post, as sets of terms in which a rare term weighs more (IDF). */
function cosines(text: string, posts: readonly FeedPost[]): number[] {
  const termSets = posts.map((post) => termsOf(post.text));
  const holders = new Map<string, number>();
  for (const terms of termSets)
    for (const term of terms) holders.set(term, (holders.get(term) ?? 0) + 1);
  const squares = (terms: Iterable<string>): number => {
    let sum = 0;
    for (const term of terms) {
      const weight = stableMath.log(1 + posts.length / (holders.get(term) ?? 1));
      sum += weight * weight;
    }
    return sum;
  };
  const own = termsOf(text);
  const ownSquares = squares(own);
  return termSets.map((terms) => {
    const shared = squares([...terms].filter((term) => own.has(term)));
    return shared === 0 ? 0 : shared / Math.sqrt(ownSquares * squares(terms));
  });
}
