import { findTimes } from '../clock.js';
import type { PhraseLanguage } from '../phrases.js';
import { type ParsedMemory } from './parsedPrompt.js';

/* News travels as text: a teller puts a lead-in before it, and a hearer finds it again by that. */

export const LEAD_INS: Readonly<Record<PhraseLanguage, readonly string[]>> = {
  english: ['Have you heard?', 'Here is some news.', 'You may not know this yet.'],
  french: ['Tu es au courant ?', 'J’ai une nouvelle.'],
  chinese: ['你听说了吗？', '告诉你一个消息。'],
};

const EVENT =
  /\b(party|festival|concert|wedding|celebration|gathering|picnic|rally|invit(ed|ation|es)|fête|soirée|invitée?s?)\b|派对|聚会|晚会|邀请|婚礼|音乐会/i;
const ANNOUNCEMENT =
  /\b((running|standing|run|stand) for(?! it\b)|candida|rumou?r|announce|closing down|se présente|annonce)|竞选|参选|宣布|传闻|秘密|通知/i;
/** Wondering or asking about something is not knowing it. */
const WONDERING = /\b(curious|wonder|who will)|^[^.!。！]*[?？]\s*$/i;

/** It is second-hand where its origin is `lived`. */
export interface News extends ParsedMemory {
  /** How the memory begins, which names who told it or was told. */
  readonly prefix: string;
  /** The resident passed it on here. */
  readonly told: boolean;
}

const ALL_LEAD_INS = Object.values(LEAD_INS).flat();
const TOLD = /^(I told|J’ai dit|我对)/;

export const tellerOf = (memory: string): string | undefined =>
  /^([^“]*?)( told me| m’a dit|对我说)/.exec(memory)?.[1];

export const sentencesOf = (text: string): string[] =>
  text.split(/(?<=[.!?])\s+(?=\p{Lu})|(?<=[。！？])(?!”)/u);

/** The word that makes a text sound like news, such as "party". */
export const keywordIn = (text: string): string | undefined =>
  (EVENT.exec(text) ?? ANNOUNCEMENT.exec(text))?.[0].toLowerCase();

const soundsLikeNews = (text: string): boolean =>
  keywordIn(text) !== undefined && !WONDERING.test(text);

/** What follows a lead-in. */
export function newsSaid(words: string): string | undefined {
  const lead = ALL_LEAD_INS.find((each) => words.includes(each));
  return lead && words.slice(words.indexOf(lead) + lead.length).trim();
}

/** The news that a memory holds, if any. */
export function newsIn(entry: ParsedMemory): News | undefined {
  const { origin, text } = entry;
  const own = { ...entry, prefix: '', told: false };
  if (origin === 'learned') return own;
  if (origin === 'known') {
    const sentences = sentencesOf(text);
    const first = sentences.findIndex(soundsLikeNews);
    if (first < 0) return undefined;
    // The time or the place often comes in the next sentence.
    const whole = findTimes(sentences[first]!).length > 0 || !EVENT.test(sentences[first]!);
    return { ...own, text: sentences.slice(first, whole ? first + 1 : undefined).join(' ') };
  }
  const quote = text.indexOf('“');
  if (quote < 0 || origin === 'thought') return undefined;
  const words = text.slice(quote + 1).replace(/”$/, '');
  const news = newsSaid(words) ?? (soundsLikeNews(words) ? words : undefined);
  return news
    ? { ...entry, text: news, prefix: text.slice(0, quote), told: TOLD.test(text) }
    : undefined;
}

const DAY_WORDS = { tomorrow: 'today', demain: 'aujourd’hui', 明天: '今天', 明晚: '今晚' };
export const TOMORROW = new RegExp(Object.keys(DAY_WORDS).join('|'), 'i');

/** Yesterday's "tomorrow" is put as "today". */
function asOfToday(news: News): News {
  if (news.daysAgo !== 1 || !TOMORROW.test(news.text)) return news;
  const today = (word: string): string => DAY_WORDS[word.toLowerCase() as keyof typeof DAY_WORDS];
  return { ...news, daysAgo: 0, text: news.text.replace(TOMORROW, today) };
}

export const newsAmong = (entries: readonly ParsedMemory[]): News[] =>
  entries.flatMap((entry) => newsIn(entry) ?? []).map(asOfToday);
