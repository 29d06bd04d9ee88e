import { fitPrompt, ownWords, timeAt, z } from 'metropolis';
import type { FittedPrompt, Memory, Model, Persona, PromptField, Question } from 'metropolis';
import { accountOf, followsOf, type Platform } from './channels.js';
import type { AccountProfile, FeedPost, PlatformAction, Writing } from './spec.js';
import type { AccountState } from './state.js';

const MAX_POST_LENGTH = 280;
const MAX_QUOTED_LENGTH = 120;

/** What a user decides on seeing its feed. A number is that of a post in the feed, from 1. */
export interface FeedChoices {
  readonly like?: readonly number[];
  readonly repost?: readonly number[];
  readonly follow?: readonly number[];
  readonly unfollow?: readonly number[];
  readonly reply?: number | null;
  readonly post?: boolean;
}

const MEANINGS: Readonly<Record<PlatformAction, string>> = {
  like: 'the numbers of the posts that you like',
  repost: 'the numbers of the posts that you pass on to your followers',
  follow: 'the numbers of posts in which you start to follow someone whom you do not follow yet',
  unfollow: 'the numbers of posts whose author you stop following',
  reply: 'the number of one post that you will reply to, or null',
  post: 'true if you will write a post of your own, and otherwise false',
};

export const personaOf = (name: string, { persona, bio }: AccountProfile): Persona => ({
  Name: name,
  'About you': persona,
  'Your public bio': bio,
});

const startOf = (text: string): string =>
  text.length <= MAX_QUOTED_LENGTH ? text : [...text].slice(0, MAX_QUOTED_LENGTH).join('');

/** A post in a line: who published it, what the platform shows with it, and then its words. */
export function postItem(
  post: FeedPost,
  follows?: readonly string[],
): { id: string; prefix: string; text: string } {
  const who = (name: string): string => (follows?.includes(name) ? `${name} (followed)` : name);
  const labelOf = ({ label }: Writing): string =>
    label === undefined ? '' : ` [the platform labels this: ${label}]`;
  const { author, original, replyTo, likes, reposts, replies } = post;
  const quoted = replyTo && JSON.stringify(startOf(replyTo.text));
  const parts = [
    original ? `${who(author)} reposted what ${who(original.author)}` : who(author),
    replyTo ? ` replied to ${who(replyTo.author)}'s ${quoted}${labelOf(replyTo)} with` : ' posted',
    follows && likes !== undefined
      ? ` [${likes} likes, ${reposts} reposts, ${replies} replies]`
      : '',
    labelOf(post),
  ];
  return { id: post.id, prefix: `${parts.join('')}: `, text: post.text };
}

/** What a visit's calls all show. */
export interface VisitContent {
  readonly memories: readonly Memory[];
  readonly feed: readonly FeedPost[];
}

/** What the prompts of all users have in common, made once. */
export class SharedTexts {
  /** Those that the scenario allows, in the order in which prompts give them. */
  readonly actions: readonly PlatformAction[];
  readonly forBriefing: string;
  readonly forVisit: string;
  #time = { step: -1, text: '' };

  constructor(private readonly platform: Platform) {
    const { actions, language, topic } = platform;
    this.actions = (Object.keys(MEANINGS) as PlatformAction[]).filter((one) =>
      actions.includes(one),
    );
    const role = [
      `You play one user of a social media platform. Act as this person would, and write in ${language}.`,
      ...(topic === undefined ? [] : [`Topic of the platform: ${topic.replace(/\s+/g, ' ')}`]),
    ];
    const meanings = this.actions.map((action) => `"${action}" is ${MEANINGS[action]}`);
    this.forBriefing = role.join('\n');
    this.forVisit = [
      ...role,
      `When you decide what to do on a visit, ${meanings.join('; ')}.`,
    ].join('\n');
  }

  timeAt(step: number): string {
    if (this.#time.step !== step)
      this.#time = {
        step,
        text: timeAt(this.platform.calendar, step).slice(0, 16).replace('T', ' '),
      };
    return this.#time.text;
  }
}

/**
 * The prompts of one user at one step. They are laid out for a server's prefix cache: first what all
 * users share, then the persona, then the visit. The calls of a visit differ only in their last lines.
 */
export class UserPrompts {
  constructor(
    private readonly platform: Platform,
    private readonly shared: SharedTexts,
    private readonly model: Pick<Model, 'contextTokens'>,
    private readonly state: AccountState,
    private readonly step: number,
  ) {}

  /** For interviews and surveys. */
  briefing(memories: readonly Memory[]): FittedPrompt {
    return this.#fit(this.shared.forBriefing, memories, [], 0);
  }

  /** `shown` is the start of the feed that fits the model's context, which is usually all of it. */
  browse(content: VisitContent): { question: Question<FeedChoices>; shown: FeedPost[] } {
    const { feed } = content;
    const keys = this.#actions(feed.length).map((action) => `"${action}"`);
    const task = `Decide what you do on this visit. You may do nothing. Reply in JSON, with ${keys.join(', ')}.`;
    const { messages, causes, maxTokens } = this.#visit(
      content,
      [['Task', task]],
      80 + 12 * feed.length,
    );
    const shown = feed.filter(({ id }) => causes.includes(id));
    const schema = choicesSchema(this.#actions(shown.length), shown.length);
    return {
      question: { messages, causes, maxTokens, purpose: 'browse', schema, fallback: {} },
      shown,
    };
  }

  /** Asks for a reply to a post or, without one, for a new post. */
  write(content: VisitContent, replyTo?: FeedPost): Question<{ text: string } | null> {
    const fields: PromptField[] = [
      ['You are replying to', replyTo && [postItem(replyTo)]],
      [
        'Task',
        `Write ${replyTo ? 'your reply' : 'a new post of your own'}, in one or two sentences. Reply in JSON, with "text".`,
      ],
    ];
    const text = ownWords(MAX_POST_LENGTH, this.state.name, replyTo ? [replyTo.author] : []);
    const { messages, causes, maxTokens } = this.#visit(content, fields, 160);
    return {
      messages,
      causes,
      maxTokens,
      purpose: replyTo ? 'reply' : 'post',
      schema: z.object({ text }),
      fallback: null,
    };
  }

  /** Those that the scenario allows, and that a feed of so many posts makes possible. */
  #actions(posts: number): PlatformAction[] {
    return this.shared.actions.filter((action) => posts > 0 || action === 'post');
  }

  #visit(
    { memories, feed }: VisitContent,
    task: readonly PromptField[],
    maxTokens: number,
  ): FittedPrompt {
    const { platform, state } = this;
    const follows = followsOf(platform, state);
    const fields: PromptField[] = [
      ['Notices for you', state.notices?.map(({ id, text }) => ({ id, text, prefix: 'Notice: ' }))],
      ['Your feed', feed.length > 0 ? feed.map((post) => postItem(post, follows)) : 'nothing new'],
      ...task,
    ];
    return this.#fit(this.shared.forVisit, memories, fields, maxTokens);
  }

  #fit(
    instructions: string,
    memories: readonly Memory[],
    fields: readonly PromptField[],
    maxTokens: number,
  ): FittedPrompt {
    const { platform, model, state, step } = this;
    return fitPrompt(model, {
      instructions,
      persona: personaOf(state.name, accountOf(platform, state).profile),
      fields: [
        ['What you wrote lately', state.ownTexts?.map((text) => ({ text }))],
        ['You remember', memories],
        ['Now', this.shared.timeAt(step)],
        ...fields,
      ],
      maxTokens,
    });
  }
}

/** A schema is slow to build. There is one for each length of a feed and set of actions. */
const schemas = new Map<string, z.ZodType<FeedChoices>>();

function choicesSchema(actions: readonly PlatformAction[], posts: number): z.ZodType<FeedChoices> {
  const key = `${posts} ${actions.join()}`;
  if (!schemas.has(key)) {
    const number = z.literal(Array.from({ length: Math.max(1, posts) }, (_, index) => index + 1));
    const list = z.array(number).max(posts);
    const all = {
      like: list,
      repost: list,
      follow: list,
      unfollow: list,
      reply: number.nullable(),
      post: z.boolean(),
    };
    schemas.set(key, z.object(Object.fromEntries(actions.map((action) => [action, all[action]]))));
  }
  return schemas.get(key)!;
}
