import { z, type ZodType } from 'zod';
import type { Question } from '../../../../domain/ask.js';
import { estimateTokens } from '../../../../domain/model.js';
import { fitList, promptBudget, type ContextSize } from '../../../../domain/prompts/budget.js';
import { ownWordsOrNull } from '../../../../domain/prompts/ownWords.js';
import { fitPersona, type Persona } from '../../../../domain/prompts/persona.js';
import { boundedText, cachedSchema } from '../../../../domain/prompts/schemas.js';
import type { Briefing } from '../../../../domain/world.js';
import type { FeedEntry, OpinionSettings, OpinionState } from './spec.js';

type Verdict = { thought: string; score: number };
type Draft = { post: string | null };

/** What differs between the revisions of the world. */
export interface PromptStyle {
  /** Whether a persona that is too long for the context is cut. */
  readonly fitsPersonas: boolean;
  persona(state: OpinionState, model: ContextSize): string | undefined;
  /** The entries that are read, in the order of the feed. */
  feed(entries: readonly FeedEntry[], tokens: number): readonly FeedEntry[];
  readonly verdict: ZodType<Verdict>;
  draft(author: string): ZodType<Draft>;
}

export interface OpinionContext extends OpinionSettings {
  readonly prompts: PromptStyle;
}

const WEIGH_TOKENS = 140;
const FEED_HEADING = 'Your feed since you last looked:';
const WEIGH_TASK =
  'Weigh it as this person would. Reply in JSON, with "thought" (one sentence on what you now think, and why) and "score" (your score now).';

/** Models count more surely from 0 to 100 than from -1 to 1. */
const scoreOf = (stance: number): number => Math.round(50 * (stance + 1));
export const stanceOf = (score: number): number => (score - 50) / 50;

/** Others' words are quoted as JSON, so that they cannot pass for lines of the prompt. */
const quoted = (text: string): string => JSON.stringify(text);

const lineOf = ({ author, text }: FeedEntry): string =>
  author
    ? `- score ${scoreOf(author.stance)}, ${quoted(author.name)}: ${quoted(text)}`
    : `- news: ${quoted(text)}`;

export const personaOf = ({ name, persona }: OpinionState): Persona => ({ Name: name, persona });

/** A fraction is rounded, but for one below 1, which may be meant as a share of 100. */
const rounded = (score: unknown): unknown =>
  typeof score === 'number' && score >= 1 ? Math.round(score) : score;

/** The newest revision. */
export const PROMPTS: PromptStyle = {
  fitsPersonas: true,
  persona: (state, model) => fitPersona(personaOf(state), model).persona,
  feed(entries, tokens) {
    // Messages from outside are an experiment's treatment, so the oldest posts give way to them.
    const placed = entries.map((entry, place) => ({ ...entry, place })).reverse();
    placed.sort((a, b) => Number(Boolean(a.author)) - Number(Boolean(b.author)));
    return fitList(placed, tokens, lineOf).sort((a, b) => a.place - b.place);
  },
  verdict: z.object({
    thought: boundedText(300),
    score: z.preprocess(rounded, z.int().min(0).max(100)),
  }),
  draft: cachedSchema((author: string) => z.object({ post: ownWordsOrNull(280, author) })),
};

/** What all have in common comes first, where a server's prefix cache can keep it. */
export function briefing(
  { topic, language, prompts }: OpinionContext,
  state: OpinionState,
  model: ContextSize,
): Briefing {
  const persona = prompts.persona(state, model);
  const lines = [
    `You play one member of a social network, and write in ${language}.`,
    `The claim under debate: ${quoted(topic)}`,
    'A score of 0 rejects the claim outright, 50 is undecided, and 100 fully agrees.',
    `Your name: ${quoted(state.name)}`,
    ...(persona === undefined ? [] : [`About you: ${quoted(persona)}`]),
    `Your score: ${scoreOf(state.stance)}`,
    ...(state.thought ? [`Your latest thought: ${quoted(state.thought.text)}`] : []),
  ];
  return {
    messages: [{ role: 'system', content: lines.join('\n') }],
    causes: state.thought ? [state.thought.id] : [],
  };
}

/** As much of a person's feed as the context has room for. */
export function feedToRead(
  context: OpinionContext,
  state: OpinionState,
  model: ContextSize,
): readonly FeedEntry[] {
  const fixed = [briefing(context, state, model).messages[0]!.content, FEED_HEADING, WEIGH_TASK];
  const tokens = promptBudget(model, WEIGH_TOKENS) - estimateTokens(fixed.join('\n'));
  return context.prompts.feed(state.feed, tokens);
}

/** `read` holds the notes of having read each entry of the feed. */
export function weighQuestion(
  context: OpinionContext,
  state: OpinionState,
  model: ContextSize,
  read: readonly string[],
): Question<Verdict> {
  const { messages, causes = [] } = briefing(context, state, model);
  const content = [FEED_HEADING, ...state.feed.map(lineOf), WEIGH_TASK].join('\n');
  return {
    purpose: 'weigh',
    messages: [...messages, { role: 'user', content }],
    schema: context.prompts.verdict,
    maxTokens: WEIGH_TOKENS,
    causes: [...causes, ...read],
    fallback: { thought: '', score: scoreOf(state.stance) },
  };
}

export function postQuestion(
  context: OpinionContext,
  state: OpinionState,
  model: ContextSize,
): Question<Draft> {
  const { messages, causes } = briefing(context, state, model);
  const content =
    'Write a post on the claim for your contacts, in one or two sentences. Reply in JSON, with "post" (the text, or null if you would rather keep quiet).';
  return {
    purpose: 'post',
    messages: [...messages, { role: 'user', content }],
    schema: context.prompts.draft(state.name),
    maxTokens: 120,
    causes,
    fallback: { post: null },
  };
}
