import type { FeedFunction } from 'metropolis';

/** Shows the posts with the fewest likes first. Use it with `feed: underdogs.ts`. */
const underdogs: FeedFunction = async ({ ranked }) => {
  const posts = await ranked();
  return posts.sort((a, b) => (a.likes ?? 0) - (b.likes ?? 0));
};

export default underdogs;
