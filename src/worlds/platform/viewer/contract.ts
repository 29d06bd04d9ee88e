import type { Post } from '../rules/spec.js';

/* What the platform's routes answer. */

/** They include those of a post's reposts, and not those of the replies to it. */
export interface PostCounts {
  readonly likes: number;
  readonly reposts: number;
  readonly replies: number;
  /** How often a feed has shown it. */
  readonly impressions: number;
}

/** What moderation did to a post. `banned`: it is hidden because an author of it was banned. */
export interface PostMark {
  /** The first step in which feeds treat the post so. */
  readonly step: number;
  readonly kind: 'labelled' | 'removed' | 'banned';
  readonly label?: string;
}

/** A post's counts are of the moment asked for. */
export interface PostInfo extends Pick<Post, 'id' | 'kind' | 'step' | 'text'>, PostCounts {
  readonly agent: number;
  /** The post that it replies to or reposts. */
  readonly parent?: string;
  /** For a repost, the post whose words it carries. */
  readonly original?: string;
  /** In order, as far as the run has got, and so also after the moment. Absent if there are none. */
  readonly marks?: readonly PostMark[];
}

/** What feeds had shown of some posts as a step starts. */
export interface ReachPoint {
  readonly step: number;
  readonly accounts: number;
  readonly impressions: number;
  /** The impressions that came with a label. */
  readonly labelled: number;
}

export interface PostReach {
  /** One post by its id and text, a seeded text, the posts with some words, or those of some authors. */
  readonly posts: {
    readonly id?: string;
    readonly text?: string;
    readonly containing?: string;
    readonly authors?: readonly string[];
  };
  /** In the run that was asked, and in the other. A point holds until the next. */
  readonly curves: readonly [readonly ReachPoint[], readonly ReachPoint[]];
}

export interface ReachComparison {
  readonly items: readonly PostReach[];
  /** Whether further interventions were left out. */
  readonly more: boolean;
}

export type Follow = readonly [follower: number, followed: number];
