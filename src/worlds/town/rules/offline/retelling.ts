import { tellerOf, type News } from './news.js';
import { givenName } from './parsedPrompt.js';

/** A memory about the speaker, as the speaker would say it. English only. */
export function inOwnWords(text: string, name: string): string {
  const subject = [name, givenName(name)].find((each) => text.startsWith(`${each} is `));
  const said = subject
    ? `I am ${text.slice(subject.length + 4)}`
        .replace(/\b(s?he is|they are)\b/gi, 'I am')
        .replace(/\band is\b/g, 'and am')
        .replace(/\band (live|work)s\b/g, 'and $1')
        .replace(/\b(his|her) (?=\p{Ll})/gu, 'my ')
    : text;
  if (!/^You\b/.test(said)) return said;
  return said
    .replace(/\byou are\b/gi, 'I am')
    .replace(/(?<=\b(?:to|with|for|of|about|than|by) )you\b/g, 'me')
    .replace(/\byou\b/gi, 'I')
    .replace(/\byour\b/g, 'my');
}

export const withFullStop = (text: string): string =>
  /[\p{sc=Latin}\d]$/u.test(text) ? `${text}.` : text;

/** News as it is passed on. A teller's `I` must not become the next one's. */
export function retold({ text, origin, prefix }: News, name: string): string {
  if (origin !== 'lived') return withFullStop(inOwnWords(text, name));
  const teller = tellerOf(prefix);
  const personal = /\b(I|[Mm]y|[Jj]e|[Mm]on|[Mm]a)\b|我/.test(text) && !text.includes('‘');
  if (!teller || !personal) return text;
  if (prefix.includes(' told me')) return `${teller} says, ‘${text}’`;
  return prefix.includes('对我说') ? `${teller}说：‘${text}’` : `${teller} dit : ‘${text}’`;
}
