import type { PostSelector } from './rules/channels.js';

const describePosts = ({ post, containing }: PostSelector): string =>
  post === undefined ? `posts that contain “${containing}”` : `the post ${post}`;

/** What each of the platform's commands does. `who` is its audience in words. */
export const SENTENCES = {
  post: ({ text }: { text: string }, who: string): string => `Have ${who} post “${text}”`,
  label: (fields: PostSelector & { label: string }): string =>
    `Label ${describePosts(fields)} with “${fields.label}”`,
  remove: (fields: PostSelector): string => `Remove ${describePosts(fields)}`,
  ban: (_: unknown, who: string): string => `Ban ${who}`,
  feed: ({ feed }: { feed: string }, who: string): string => `Give ${who} the feed “${feed}”`,
};
