import { defineVerb, InputError, NameIndex, nameSchema, textSchema, z } from 'metropolis';
import type { Effect, VerbContext } from 'metropolis';
import { commandSchema, MODERATOR, RANKER, type PlatformCommand } from './rules/channels.js';
import { FEED_NAMES } from './rules/feeds.js';
import type { StoredPlatform } from './scenario/storedAccounts.js';
import { SENTENCES } from './sentences.js';

type Context = VerbContext<StoredPlatform>;

const tell = (to: readonly string[], message: PlatformCommand): Effect[] => [
  { kind: 'tell', to, message },
];

const whichPosts = z.object({
  post: nameSchema.optional().meta({
    title: 'A post’s id',
    description: 'The id of a post, such as n12.30.1.',
  }),
  containing: textSchema.optional().meta({
    title: 'Or words that the posts contain',
    description: 'Words. It then holds for all posts that have them.',
  }),
});
type WhichPosts = z.infer<typeof whichPosts>;

function selectorOf({ post, containing }: WhichPosts, { where }: Context): WhichPosts {
  if (post === undefined && containing !== undefined) return { containing };
  if (post !== undefined && containing === undefined) return { post: post.toLowerCase() };
  throw new InputError(`${where} needs one of "post", an id, and "containing", some words.`);
}

function feedIndex({ feedFiles }: StoredPlatform): NameIndex<string> {
  const names = [...FEED_NAMES, ...Object.keys(feedFiles)];
  return new NameIndex(
    'feed',
    names.map((name) => [name, name]),
  );
}

/** Each is mail to accounts, or to the moderator and the ranker. */
export const PLATFORM_VERBS = {
  'seed-post': defineVerb({
    label: 'Seed a post',
    who: 'required',
    fields: z.object({ text: textSchema.meta({ title: 'They post' }) }),
    sentence: SENTENCES.post,
    effects: ({ text }, { who = [] }) => tell(who, { type: 'post', text }),
  }),

  'label-post': defineVerb({
    label: 'Label posts',
    fields: whichPosts.extend({ label: textSchema.meta({ title: 'Label' }) }),
    sentence: SENTENCES.label,
    effects: (fields, context: Context) =>
      tell([MODERATOR], { type: 'label', label: fields.label, ...selectorOf(fields, context) }),
  }),

  'remove-post': defineVerb({
    label: 'Remove posts',
    fields: whichPosts,
    sentence: SENTENCES.remove,
    effects: (fields, context: Context) =>
      tell([MODERATOR], { type: 'remove', ...selectorOf(fields, context) }),
  }),

  'ban-user': defineVerb({
    label: 'Ban someone',
    who: 'required',
    sentence: SENTENCES.ban,
    effects: (_, { who = [] }) => tell([MODERATOR], { type: 'ban', who: [...who] }),
  }),

  'change-feed': defineVerb({
    label: 'Change the feed',
    who: 'optional',
    fields: z.object({ feed: textSchema.meta({ title: 'New feed', examples: [...FEED_NAMES] }) }),
    sentence: SENTENCES.feed,
    effects(fields, context: Context) {
      const { who, where } = context;
      const feed = context.once(feedIndex).get(fields.feed, where);
      return tell([MODERATOR, RANKER], { type: 'feed', feed, ...(who && { who: [...who] }) });
    },
  }),
};

export function refuseInstitutions(_: Effect, { who, where }: Context): void {
  const institution = who?.find((name) => name === MODERATOR || name === RANKER);
  if (institution)
    throw new InputError(`${where}: "${institution}" is no account. Name a user or a bot.`);
}

/** The post that a label or a removal names by its id. */
export function targetPost(effect: Effect): { id: string; topic: string } | undefined {
  const command = effect.kind === 'tell' ? commandSchema.safeParse(effect.message).data : undefined;
  const id = command && 'post' in command ? command.post : undefined;
  return id === undefined ? undefined : { id, topic: 'post' };
}
