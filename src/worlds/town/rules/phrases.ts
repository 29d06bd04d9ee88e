/** The few sentences that the town itself puts in memories and on faces. */
export interface Phrases {
  readonly home: string;
  readonly sleeping: string;
  readonly atHome: string;
  readonly around: string;
  readonly idle: string;
  readonly inUse: string;
  walking(to?: string): string;
  waiting(object: string): string;
  awaiting(name: string): string;
  talking(names: string): string;
  saw(name: string, activity: string, building?: string): string;
  found(object: string, state: string): string;
  did(activity: string, building: string): string;
  readonly heard: (name: string, words: string) => string;
  readonly said: (names: string, words: string) => string;
  gotText(name: string, words: string): string;
  sentText(name: string, words: string): string;
}

const english: Phrases = {
  home: 'home',
  sleeping: 'sleeping',
  atHome: 'spending time at home',
  around: 'looking around',
  idle: 'idle',
  inUse: 'in use',
  walking: (to) => (to ? `walking to ${/^\p{Ll}/u.test(to) ? 'the ' : ''}${to}` : 'walking'),
  waiting: (object) => `waiting for the ${object}`,
  awaiting: (name) => `waiting for ${name}`,
  talking: (names) => `talking with ${names}`,
  saw: (name, activity, building) =>
    `I saw ${name} ${activity}${building ? ` (${building})` : ''}.`,
  found: (object, state) => `The ${object} is ${state}.`,
  did: (activity, building) => `I spent time ${activity} (${building}).`,
  heard: (name, words) => `${name} told me: “${words}”`,
  said: (names, words) => `I told ${names}: “${words}”`,
  gotText: (name, words) => `${name} told me by text: “${words}”`,
  sentText: (name, words) => `I told ${name} by text: “${words}”`,
};

const french: Phrases = {
  home: 'chez soi',
  sleeping: 'dort',
  atHome: 'passe du temps à la maison',
  around: 'regarde aux alentours',
  idle: 'libre',
  inUse: 'en service',
  walking: (to) => (to ? `en route : ${to}` : 'marche'),
  waiting: (object) => `attend son tour : ${object}`,
  awaiting: (name) => `attend ${name}`,
  talking: (names) => `discute avec ${names}`,
  saw: (name, activity, building) =>
    `J’ai vu ${name} : ${activity}${building ? ` (${building})` : ''}.`,
  found: (object, state) => `${object} : ${state}.`,
  did: (activity, building) => `Mon occupation : ${activity} (${building}).`,
  heard: (name, words) => `${name} m’a dit : “${words}”`,
  said: (names, words) => `J’ai dit à ${names} : “${words}”`,
  gotText: (name, words) => `${name} m’a dit par SMS : “${words}”`,
  sentText: (name, words) => `J’ai dit à ${name} par SMS : “${words}”`,
};

const chinese: Phrases = {
  home: '家',
  sleeping: '睡觉',
  atHome: '待在家里',
  around: '四处看看',
  idle: '空闲',
  inUse: '使用中',
  walking: (to) => (to ? `前往${to}` : '走路'),
  waiting: (object) => `等着用${object}`,
  awaiting: (name) => `等${name}`,
  talking: (names) => `和${names}聊天`,
  saw: (name, activity, building) => `我看见${name}在${building ?? ''}${activity}。`,
  found: (object, state) => `${object}：${state}。`,
  did: (activity, building) => `我在${building}${activity}。`,
  heard: (name, words) => `${name}对我说：“${words}”`,
  said: (names, words) => `我对${names}说：“${words}”`,
  gotText: (name, words) => `${name}对我说（短信）：“${words}”`,
  sentText: (name, words) => `我对${name}说（短信）：“${words}”`,
};

export const PHRASES = { english, french, chinese };
export type PhraseLanguage = keyof typeof PHRASES;

/** In any other language the model's words are in that language, and the town's own in English. */
export function phraseLanguageOf(language: string): PhraseLanguage {
  if (/chinese|mandarin|中文|汉语|漢語|^zh\b/i.test(language)) return 'chinese';
  return /french|fran[cç]ais|^fr\b/i.test(language) ? 'french' : 'english';
}
