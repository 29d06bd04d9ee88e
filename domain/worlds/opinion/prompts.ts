import { z } from 'zod';
import type { Question } from '../../ask.js';
import type { Briefing } from '../../world.js';
import type { FeedEntry, OpinionSettings, OpinionState } from './spec.js';

/** Models count more surely from 0 to 100 than from -1 to 1. */
const scoreOf = (stance: number): number => Math.round(50 * (stance + 1));
export const stanceOf = (score: number): number => (score - 50) / 50;

const verdict = z.object({ thought: z.string().min(1).max(300), score: z.int().min(0).max(100) });
const draft = z.object({ post: z.string().min(1).max(280).nullable() });

/** Others' words are quoted as JSON, so that they cannot pass for lines of the prompt. */
const quoted = (text: string): string => JSON.stringify(text);

/** What all have in common comes first, where a server's prefix cache can keep it. */
export function briefing({ topic, language }: OpinionSettings, state: OpinionState): Briefing {
  const lines = [
    `You play one member of a social network, and write in ${language}.`,
    `The claim under debate: ${quoted(topic)}`,
    'A score of 0 rejects the claim outright, 50 is undecided, and 100 fully agrees.',
    `Your name: ${quoted(state.name)}`,
    ...(state.persona === undefined ? [] : [`About you: ${quoted(state.persona)}`]),
    `Your score: ${scoreOf(state.stance)}`,
    ...(state.thought ? [`Your latest thought: ${quoted(state.thought.text)}`] : []),
  ];
  return {
    messages: [{ role: 'system', content: lines.join('\n') }],
    causes: state.thought ? [state.thought.id] : [],
  };
}

const lineOf = ({ author, text }: FeedEntry): string =>
  author
    ? `- score ${scoreOf(author.stance)}, ${quoted(author.name)}: ${quoted(text)}`
    : `- news: ${quoted(text)}`;

/** `read` holds the notes of having read each entry of the feed. */
export function weighQuestion(
  settings: OpinionSettings,
  state: OpinionState,
  read: readonly string[],
): Question<z.infer<typeof verdict>> {
  const { messages, causes = [] } = briefing(settings, state);
  const content = [
    'Your feed since you last looked:',
    ...state.feed.map(lineOf),
    'Weigh it as this person would. Reply in JSON, with "thought" (one sentence on what you now think, and why) and "score" (your score now).',
  ].join('\n');
  return {
    purpose: 'weigh',
    messages: [...messages, { role: 'user', content }],
    schema: verdict,
    maxTokens: 140,
    causes: [...causes, ...read],
    fallback: { thought: '', score: scoreOf(state.stance) },
  };
}

export function postQuestion(
  settings: OpinionSettings,
  state: OpinionState,
): Question<z.infer<typeof draft>> {
  const { messages, causes } = briefing(settings, state);
  const content =
    'Write a post on the claim for your contacts, in one or two sentences. Reply in JSON, with "post" (the text, or null if you would rather keep quiet).';
  return {
    purpose: 'post',
    messages: [...messages, { role: 'user', content }],
    schema: draft,
    maxTokens: 120,
    causes,
    fallback: { post: null },
  };
}
