import { createRandom, type Random } from '../../../../../domain/random.js';
import { PHRASES } from '../phrases.js';
import { GO_ON, talkTo, waitFor } from '../talk/reaction.js';
import { truncateTokens } from '../../../../../domain/text.js';
import { SMALL_TALK, fill } from './smallTalk.js';
import { knowsAlready, newsFor, chanceToTell } from './gossip.js';
import { LEAD_INS, newsIn, newsSaid, sentencesOf } from './news.js';
import { inOwnWords, retold, withFullStop } from './retelling.js';
import { givenName, type ParsedPrompt } from './parsedPrompt.js';
import { answerFromMemory, ratingOf } from './thoughts.js';

/** The chance of starting to talk to someone nearby. */
const TALKS = { stranger: 0.15, acquaintance: 0.3, sociable: 0.6 };
/** The chance of waiting for someone whom one would talk to, and who is talking to another. */
const WAITS = 0.3;
const PRIVATE = /shower|teeth|dressed|bath|toilet|douche|dents|habille|洗澡|刷牙|洗漱|穿衣/i;
const SOCIABLE = /neighbours|drink|stories|snacks|local news|voisins|verre|邻居|趣事/i;
const SPOKEN_TOKENS = 150;

export function improviseReaction(prompt: ParsedPrompt, random: Random): unknown {
  if (PRIVATE.test(prompt.value('Activity')) || /bathroom/.test(prompt.value('Where')))
    return { choice: GO_ON };
  const memories = prompt
    .entries('Memories')
    .filter(({ origin, text }) => origin === 'known' || text.includes('“'));
  const choices = prompt.choices('choice');
  for (const line of random.shuffle(prompt.list('Nearby'))) {
    const name = line.slice(0, line.indexOf(': '));
    if (PRIVATE.test(line)) continue;
    const isFree = choices.includes(talkTo(name));
    if (isFree && prompt.value('Activity') === PHRASES[prompt.language].awaiting(name))
      return { choice: talkTo(name) };
    const eager =
      SOCIABLE.test(prompt.value('Activity')) ||
      newsFor(prompt, [name]).some((news) => chanceToTell(prompt, news) > 0.5);
    const known = memories.some(({ text }) => text.includes(name));
    if (!random.chance(eager ? TALKS.sociable : known ? TALKS.acquaintance : TALKS.stranger))
      continue;
    if (isFree) return { choice: talkTo(name) };
    if (choices.includes(waitFor(name)) && random.chance(WAITS)) return { choice: waitFor(name) };
  }
  return { choice: GO_ON };
}

/** What is on the resident's mind, unless that is news, which only travels with a lead-in. */
function focusOf(prompt: ParsedPrompt): string | undefined {
  const name = prompt.value('Name');
  const seeds = prompt
    .entries('Memories')
    .slice(0, 2)
    .filter((entry) => entry.origin === 'known' && !newsIn(entry));
  const sentences = seeds.map(({ text }) => withFullStop(inOwnWords(sentencesOf(text)[0]!, name)));
  if (prompt.language !== 'english') return sentences.at(-1);
  const sentence = sentences.find((text) => /^(I am|\p{Lu}\p{Ll}+(ing|ed)) /u.test(text));
  return sentence?.replace(/^(?!I am)\p{Lu}/u, (initial) => `I am ${initial.toLowerCase()}`);
}

/** What answers the words just heard. `pick` fills in one of some templates. */
export function respond(
  prompt: ParsedPrompt,
  heard: string,
  isFirst: boolean,
  pick: (templates: readonly string[]) => string,
): string {
  const smallTalk = SMALL_TALK[prompt.language];
  const news = newsSaid(heard);
  if (news) return pick(knowsAlready(prompt, news) ? smallTalk.oldNews : smallTalk.surprises);
  if (smallTalk.openers.some((opener) => heard.endsWith(opener)))
    return pick(smallTalk.greetingsBack);
  const [question, ...answers] = smallTalk.topics.find(([asked]) => heard.endsWith(asked)) ?? [];
  if (answers[0] === '{focus}') return focusOf(prompt) ?? smallTalk.nothingNew;
  // Whoever asks, a resident has one answer a day.
  if (question)
    return createRandom(prompt.value('Name'), prompt.value('Date'), question).pick(answers);
  if (!/[?？]\s*$/.test(heard))
    return pick(isFirst ? smallTalk.greetingsBack : smallTalk.agreements);
  return (
    answerFromMemory(prompt, heard) ?? pick(isFirst ? smallTalk.greetingsBack : [smallTalk.unsure])
  );
}

/** A greeting, small talk with news where there is some, and a farewell. */
export function improviseUtterance(prompt: ParsedPrompt, random: Random): unknown {
  const smallTalk = SMALL_TALK[prompt.language];
  const listener = prompt.value('Talking with');
  const lines = prompt.list('Conversation');
  const values = { name: givenName(listener), activity: prompt.value('Activity') };
  const pick = (templates: readonly string[]): string => {
    const filled = templates.map((template) => fill(template, values));
    const unsaid = filled.filter((text) => !lines.some((line) => line.includes(text)));
    return random.pick(unsaid.length > 0 ? unsaid : filled);
  };
  const last = lines.at(-1);
  const reply = (end: boolean, ...sentences: string[]): unknown => {
    const say = truncateTokens(sentences.join(smallTalk.space), SPOKEN_TOKENS);
    if (prompt.choices('heard').length === 0) return { say, end };
    const { heard, said } = PHRASES[prompt.language];
    const rate = (text: string): number => ratingOf({ origin: 'lived', daysAgo: 0, text }, random);
    return {
      say,
      end,
      heard: rate(heard(listener, last?.slice(last.indexOf(': ') + 2) ?? '')),
      said: rate(said(listener, say)),
    };
  };
  if (last === undefined) return reply(false, pick(smallTalk.greetings), pick(smallTalk.openers));

  const own = lines.filter((line) => line.startsWith(`${prompt.value('Name')}: `)).join('\n');
  const response = respond(prompt, last.slice(last.indexOf(': ') + 2), own === '', pick);

  const news = newsFor(prompt, listener.split(', ')).find((each) =>
    random.chance(chanceToTell(prompt, each)),
  );
  if (news && !newsSaid(response)) {
    return reply(
      false,
      response,
      pick(LEAD_INS[prompt.language]),
      retold(news, prompt.value('Name')),
    );
  }
  if (lines.length >= 4 && random.chance((lines.length - 2) / 12))
    return reply(true, response, pick(smallTalk.farewells));
  const asked = smallTalk.topics.filter(([question]) => own.includes(question));
  const open = smallTalk.topics.filter(([, answer]) => !asked.some((topic) => topic[1] === answer));
  return reply(
    false,
    response,
    pick((open.length > 0 ? open : smallTalk.topics).map(([question]) => question)),
  );
}
