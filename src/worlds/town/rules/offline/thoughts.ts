import type { ChatRequest } from '../../../../../domain/model.js';
import type { Random } from '../../../../../domain/random.js';
import { fieldsOf } from '../../../../../domain/replies/schema.js';
import { truncateTokens, termOverlap, termsOf } from '../../../../../domain/text.js';
import { SMALL_TALK, fill } from './smallTalk.js';
import { LEAD_INS, newsIn, tellerOf } from './news.js';
import { inOwnWords, retold } from './retelling.js';
import type { ParsedMemory, ParsedPrompt } from './parsedPrompt.js';

const SIGHT = /^(I saw|I spent|J’ai vu|Mon occupation|我看见|我在)/;
/** A memory answers a question if it has this share of the question's terms. */
const ANSWERING_SHARE = 0.34;
const ASKING = termsOf(
  'know heard hear tell anything there remember ever been today going think when where hello 知道 听说 你好',
);

export function ratingOf(entry: ParsedMemory, random: Random): number {
  const news = newsIn(entry);
  if (news) return news.told ? 3 : random.integer(7, 9);
  if (entry.origin === 'known') return random.integer(4, 5);
  if (SIGHT.test(entry.text)) return random.integer(1, 2);
  return entry.text.includes('“') ? random.integer(2, 4) : random.integer(5, 7);
}

export function improviseRatings(prompt: ParsedPrompt, random: Random): unknown {
  return { ratings: prompt.entries('Events').map((entry) => ratingOf(entry, random)) };
}

export function improviseQuestions(prompt: ParsedPrompt, random: Random): unknown {
  const [friend, ...general] = SMALL_TALK[prompt.language].questions;
  const names = prompt.entries('Memories').flatMap(({ text }) => tellerOf(text) ?? []);
  return {
    questions: [
      ...(names.length > 0 ? [fill(friend, { name: random.pick(names) })] : []),
      ...general,
    ],
  };
}

export function improviseInsights(prompt: ParsedPrompt, random: Random): unknown {
  const { questions, insights } = SMALL_TALK[prompt.language];
  const memories = prompt.entries('Memories');
  const question = prompt.value('Question');
  const insight = (text: string, supports: (entry: ParsedMemory) => boolean): unknown[] => {
    const evidence = memories
      .flatMap((entry, index) => (supports(entry) ? index + 1 : []))
      .slice(0, 4);
    return evidence.length > 0
      ? [{ insight: text, evidence, importance: random.integer(4, 5) }]
      : [];
  };
  if (question === questions[1]) {
    const news = memories.map(newsIn).find((each) => each && !each.told);
    const text = fill(insights.news, {
      news: truncateTokens(news ? retold(news, prompt.value('Name')) : '', 100),
    });
    return { insights: news ? insight(text, (entry) => newsIn(entry)?.text === news.text) : [] };
  }
  const name = memories
    .flatMap(({ text }) => tellerOf(text) ?? [])
    .find((each) => question.includes(each));
  return {
    insights: name
      ? insight(fill(random.pick(insights.friend), { name }), ({ text }) => text.includes(name))
      : insight(random.pick(insights.self), ({ text }) => SIGHT.test(text)),
  };
}

/** Answers a question with the memory that fits it best, if any does. */
export function answerFromMemory(prompt: ParsedPrompt, question: string): string | undefined {
  const addressee = termsOf(prompt.value('Name'));
  const subject = (text: string): Set<string> =>
    new Set([...termsOf(text)].filter((term) => !ASKING.has(term) && !addressee.has(term)));
  const terms = subject(question);
  // Having been to the cafe is not having heard of the party there.
  const unnamed = subject(question.replace(/\p{Lu}\p{L}*/gu, ''));
  const scored = prompt.entries('Memories').map((entry) => {
    const held = termsOf(entry.text);
    const fits =
      !entry.text.includes(question) && (unnamed.size === 0 || termOverlap(unnamed, held) > 0);
    return { entry, score: fits ? termOverlap(terms, held) : 0 };
  });
  const best = scored.sort((a, b) => b.score - a.score)[0];
  if (!best || best.score < ANSWERING_SHARE) return undefined;
  const { space, recollection } = SMALL_TALK[prompt.language];
  const [name, news] = [prompt.value('Name'), newsIn(best.entry)];
  const words = news
    ? [LEAD_INS[prompt.language][1], retold(news, name)]
    : [recollection, inOwnWords(best.entry.text, name)];
  return words.join(space);
}

const YES = /^(yes|oui|是|知道)/i;
const NO = /^(no|non)\b|^[否不没]/i;

/** An interview's or a survey's question, where it is open or asks yes or no. */
export function improviseAnswer(
  prompt: ParsedPrompt,
  { messages, schema }: ChatRequest,
): string | undefined {
  const lines = (messages.at(-1)?.content ?? '').split('\n');
  const recalled = answerFromMemory(prompt, lines.find((line) => /[?？]/.test(line)) ?? lines[0]!);
  const words = recalled ?? SMALL_TALK[prompt.language].unsure;
  if (!schema) return words;
  const [field, ...more] = fieldsOf(schema);
  if (field?.[1].type !== 'string' || more.length > 0) return undefined;
  const choices = prompt.choices(field[0]);
  const [yes, no] = [YES, NO].map((pattern) => choices.find((choice) => pattern.test(choice)));
  const answer = choices.length === 0 ? words : yes && no && (recalled ? yes : no);
  return answer && JSON.stringify({ [field[0]]: answer });
}
