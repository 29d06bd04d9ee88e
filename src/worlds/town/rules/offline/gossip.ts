import { findTimes } from '../clock.js';
import { termOverlap, termsOf } from '../../../../../domain/text.js';
import { keywordIn, newsAmong, newsSaid, type News } from './news.js';
import { invitationIn, occasionIn } from './occasions.js';
import type { ParsedPrompt } from './parsedPrompt.js';

/** The chance, in each utterance, of passing on what the listener is not known to have heard. */
const TELLS = {
  learned: 0.9,
  /** Of something that takes place today. */
  pressing: { firstHand: 0.55, secondHand: 0.06 },
  other: { firstHand: 0.09, secondHand: 0.02 },
};

/** One story in other words is still one story, to be told once. Another hour makes it another. */
function same(a: string, b: string): boolean {
  const [timeA, timeB] = [findTimes(a)[0], findTimes(b)[0]];
  if (timeA && timeB && timeA.minute !== timeB.minute) return false;
  const alike = keywordIn(a) !== undefined && keywordIn(a) === keywordIn(b);
  const [termsA, termsB] = [termsOf(a), termsOf(b)];
  return Math.max(termOverlap(termsA, termsB), termOverlap(termsB, termsA)) >= (alike ? 0.5 : 0.75);
}

export const knowsAlready = (prompt: ParsedPrompt, words: string): boolean =>
  newsAmong(prompt.entries('Memories')).some(({ text }) => same(text, words));

/** Nobody tells of an occasion that is over, or of one that they are standing in. */
function isStale(prompt: ParsedPrompt, news: News): boolean {
  const today = prompt.value('Date');
  const occasion = occasionIn(news, today);
  if (!occasion) return false;
  if (occasion.inDays !== 0) return occasion.inDays < 0;
  const now = findTimes(prompt.value('Time'))[0]!.minute;
  const here = prompt.value('Where').split(', ').slice(0, 1);
  return now >= (invitationIn(news, here, today) ? occasion.start : occasion.end);
}

/**
 * The resident's news, first-hand first. Left out is what the listeners are remembered to know, what
 * is about them, and hearsay about the resident itself.
 */
export function newsFor(prompt: ParsedPrompt, listeners: readonly string[]): News[] {
  const all = newsAmong(prompt.entries('Memories'));
  const said = prompt.list('Conversation').flatMap((line) => newsSaid(line) ?? []);
  const isNewTo = (listener: string, { text }: News): boolean =>
    !text.includes(listener) &&
    !all.some((other) => other.prefix.includes(listener) && same(text, other.text));
  const fresh = all
    .filter(({ text, told }) => !told && !said.some((other) => same(text, other)))
    .filter(({ text, origin }) => origin !== 'lived' || !text.includes(prompt.value('Name')))
    .filter((news) => listeners.some((name) => isNewTo(name, news)) && !isStale(prompt, news))
    .sort((a, b) => Number(a.origin === 'lived') - Number(b.origin === 'lived'));
  return fresh.filter(
    (news, index) => !fresh.slice(0, index).some(({ text }) => same(text, news.text)),
  );
}

export function chanceToTell(prompt: ParsedPrompt, news: News): number {
  if (news.origin === 'learned') return TELLS.learned;
  const pressing = occasionIn(news, prompt.value('Date'))?.inDays === 0;
  return TELLS[pressing ? 'pressing' : 'other'][
    news.origin === 'lived' ? 'secondHand' : 'firstHand'
  ];
}
