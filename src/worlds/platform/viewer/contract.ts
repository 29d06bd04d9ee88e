import type { Post } from '../rules/spec.js';

/* What the platform's routes answer. */

/** A post's counts are of the moment asked for, and include those of its reposts. */
export interface PostInfo extends Pick<Post, 'id' | 'kind' | 'step' | 'text'> {
  readonly agent: number;
  /** The post that it replies to or reposts. */
  readonly parent?: string;
  readonly likes: number;
  readonly reposts: number;
  readonly replies: number;
  /** How often a feed has shown it. */
  readonly impressions: number;
}

export type Follow = readonly [follower: number, followed: number];
