import { InputError } from '../../../domain/errors.js';
import { estimateTokens, type Message } from '../../../domain/model.js';
import type { Member } from '../../../domain/world.js';
import { truncateTokens } from '../../../domain/text.js';
import { quote } from '../../../infra/files/names.js';
import type { SurveyQuestion } from './question.js';
import type { QuestionPrompt } from './questionPrompt.js';

/** An earlier question that the agent has in view, and its answer. */
export type InterviewExchange = readonly [
  question: string,
  answer: string | number | readonly string[],
  /** How the answer is shown, where the question did not ask for JSON. */
  reply?: string,
];

/** Token counts are estimates, and a second try adds a correction. */
const USABLE_SHARE = 0.85;
const CORRECTION_TOKENS = 60;
const MIN_BRIEFING_TOKENS = 100;
const EXCHANGES_SHARE = 0.3;
/** The start of a briefing holds the persona, which earlier exchanges must not crowd out. */
const KEPT_BRIEFING_SHARE = 0.8;
const PLAIN_STATE_TOKENS = 1500;

/** For an agent whose behaviour has no `brief`. */
export function plainBriefing(
  { name, profile }: Member,
  state: unknown,
  now: string,
  room: number,
): Message[] {
  const part = (label: string, value: unknown, tokens: number): string[] =>
    value === undefined || value === null
      ? []
      : [`${label}: ${truncateTokens(JSON.stringify(value), tokens)}`];
  const lines = [
    'You are the member of a simulated society who is described below. Stay in character, and rely only on what you are told here.',
    `Name: ${name}`,
    `Now: ${now}`,
    ...part(
      'Profile',
      profile,
      Math.max(room / 2, room - PLAIN_STATE_TOKENS - MIN_BRIEFING_TOKENS),
    ),
    ...part('State', state, PLAIN_STATE_TOKENS),
  ];
  return [{ role: 'system', content: lines.join('\n') }];
}

/** The tokens that a question leaves for a briefing. It refuses one that leaves too few. */
export function tokensForBriefing(
  question: SurveyQuestion,
  prompt: QuestionPrompt,
  contextTokens: number,
): number {
  const own = estimateTokens(prompt.content) + prompt.maxTokens + CORRECTION_TOKENS;
  const room = Math.floor(contextTokens * USABLE_SHARE) - own;
  if (room >= MIN_BRIEFING_TOKENS) return room;
  throw new InputError(
    `The question ${quote(question.text)} and its answer take about ${own} tokens, which is too many for a context of ${contextTokens}. Shorten it, or use a model with a larger context.`,
  );
}

/** The question stays whole. The oldest exchanges go first, and then the end of the briefing. */
export function fitPrompt(
  briefing: readonly Message[],
  exchanges: readonly InterviewExchange[],
  question: string,
  room: number,
): Message[] {
  const spare = Math.max(
    room - sizeOf(briefing),
    Math.min(room * EXCHANGES_SHARE, room - sizeOf(briefing) * KEPT_BRIEFING_SHARE),
  );
  const earlier = latestExchanges(exchanges, spare).flatMap(messagesOf);
  let left = room - sizeOf(earlier);
  const kept = briefing.flatMap(({ role, content }) => {
    if (left < 2) return [];
    const fitted = truncateTokens(content, left);
    left -= estimateTokens(fitted);
    return { role, content: fitted };
  });
  return joinRoles([...kept, ...earlier, { role: 'user', content: question }]);
}

/** As many of the last exchanges as fit in so many tokens. */
export function latestExchanges(
  exchanges: readonly InterviewExchange[],
  tokens: number,
): readonly InterviewExchange[] {
  let spare = tokens;
  const lastLeftOut = exchanges.findLastIndex((one) => (spare -= sizeOf(messagesOf(one))) < 0);
  return exchanges.slice(lastLeftOut + 1);
}

export const forgottenWarning = (survey: string): string =>
  `Not all earlier answers to "${survey}" fit in the model's context, so the oldest are out of view. Use a larger context, or a shorter survey.`;

const messagesOf = ([asked, answer, reply]: InterviewExchange): Message[] => [
  { role: 'user', content: asked },
  { role: 'assistant', content: reply ?? JSON.stringify({ answer }) },
];

export const sizeOf = (messages: readonly Message[]): number =>
  messages.reduce((sum, { content }) => sum + estimateTokens(content), 0);

/** Some chat templates insist that roles alternate. */
function joinRoles(messages: readonly Message[]): Message[] {
  const joined: Message[] = [];
  for (const { role, content } of messages) {
    const before = joined.at(-1)?.role === role ? `${joined.pop()!.content}\n\n` : '';
    joined.push({ role, content: before + content });
  }
  return joined;
}
