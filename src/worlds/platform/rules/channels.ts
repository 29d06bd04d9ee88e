import { defineChannel, z, type Channels, type View } from 'metropolis';
import type {
  Account,
  FeedFunction,
  PlatformSettings,
  PlatformSpec,
  Post,
  FeedPost,
} from './spec.js';
import type { AccountState } from './state.js';

/** The two institutions. */
export const MODERATOR = 'Platform moderator';
export const RANKER = 'Platform ranker';

/** What all agents of a platform share. */
export interface Platform extends Omit<PlatformSpec, 'name' | 'steps'> {
  /** By name, the places in `accounts` of those present from the start. */
  readonly ids: ReadonlyMap<string, number>;
  /** The calendar's start, in seconds since 1970. */
  readonly startSeconds: number;
  readonly feeds: ReadonlyMap<string, FeedFunction>;
  readonly channels: {
    /** One for each account. A visit waits only for the accounts that it follows. */
    readonly timeline: Channels<Post>;
    /** Every post and like, for the ranker. */
    readonly events: Channels<PublicEvent>;
    readonly ranking: Channels<readonly RankedPost[]>;
    /** The moderator rests until an intervention wakes it, so reading this costs no wait. */
    readonly rules: Channels<ModerationRules>;
  };
}

export function channelsOf({
  feedSize,
  postLifetime,
  rankingLag,
}: PlatformSettings): Platform['channels'] {
  const latestOnly = { delay: 1, writers: 'owner', keep: { messages: 1 } } as const;
  return {
    timeline: defineChannel({
      name: 'timeline',
      delay: 1,
      writers: 'owner',
      keep: { messages: feedSize, steps: postLifetime },
    }),
    // The ranking takes one more step to reach a user, which makes up the whole lag.
    events: defineChannel({
      name: 'events',
      delay: Math.max(1, rankingLag - 1),
      writers: 'anyone',
      keep: { steps: 1 },
    }),
    ranking: defineChannel({ name: 'ranking', ...latestOnly }),
    rules: defineChannel({ name: 'rules', ...latestOnly }),
  };
}

export const accountOf = ({ accounts, ids }: Platform, state: AccountState): Account =>
  state.account ?? accounts[ids.get(state.name)!]!;

export function followsOf(platform: Platform, state: AccountState): readonly string[] {
  if (state.follows) return state.follows;
  if (state.account) return state.account.profile.follows ?? [];
  const { accounts, ids, initialFollows } = platform;
  return initialFollows(ids.get(state.name)!).map((id) => accounts[id]!.name);
}

const selector = { post: z.string().optional(), containing: z.string().optional() };

export const commandSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('post'), text: z.string() }),
  z.object({ type: z.literal('label'), label: z.string(), ...selector }),
  z.object({ type: z.literal('remove'), ...selector }),
  z.object({ type: z.literal('ban'), who: z.array(z.string()) }),
  z.object({ type: z.literal('feed'), feed: z.string(), who: z.array(z.string()).optional() }),
]);

/** The message of a platform's intervention. `post` goes to an account, the rest to the moderator. */
export type PlatformCommand = z.infer<typeof commandSchema>;

/** The commands in a turn's mail, each with the id of its intervention. */
export function commandsIn({ mail }: Pick<View, 'mail'>): (PlatformCommand & { id: string })[] {
  return mail.flatMap(({ id, message }) => {
    const { data } = commandSchema.safeParse(message);
    return data ? { ...data, id } : [];
  });
}

/** One post by its id, or all posts that contain some words. */
export interface PostSelector {
  readonly post?: string;
  readonly containing?: string;
}

/** What the interventions so far have changed. Later entries win over earlier ones. */
export interface ModerationRules {
  readonly banned: readonly string[];
  readonly removed: readonly PostSelector[];
  readonly labels: readonly (PostSelector & { readonly label: string })[];
  /** Without `who`, for everyone. */
  readonly feeds: readonly { readonly feed: string; readonly who?: readonly string[] }[];
}

/** A new post, or the id of one that was liked. */
export type PublicEvent = Post | { readonly liked: string };

export type RankedPost = Post & Required<Pick<FeedPost, 'likes' | 'reposts' | 'replies'>>;
