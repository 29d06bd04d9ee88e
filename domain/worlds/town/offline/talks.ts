import { createRandom, type Random } from '../../../random.js';
import { PHRASES } from '../phrases.js';
import { GO_ON, talkTo, waitFor } from '../talk/reaction.js';
import { truncateTokens } from '../../../text.js';
import { SMALL_TALK, fill } from './smallTalk.js';
import { knowsAlready, newsFor, chanceToTell } from './gossip.js';
import { LEAD_INS, newsIn, newsSaid, sentencesOf } from './news.js';
import { inOwnWords, retold, withFullStop } from './retelling.js';
import { givenName, type ParsedPrompt } from './parsedPrompt.js';
import { answerFromMemory } from './thoughts.js';

/** The chance of starting to talk to someone nearby. */
const TALKS = { stranger: 0.15, acquaintance: 0.3, sociable: 0.6 };
/** The chance of waiting for someone whom one would talk to, and who is talking to another. */
const WAITS = 0.3;
const PRIVATE = /shower|teeth|dressed|bath|toilet|douche|dents|habille|洗澡|刷牙|洗漱|穿衣/i;
const SOCIABLE = /neighbours|drink|stories|snacks|local news|voisins|verre|邻居|趣事/i;
const SPOKEN_TOKENS = 150;

export function improviseReaction(sheet: ParsedPrompt, random: Random): unknown {
  if (PRIVATE.test(sheet.value('Activity')) || /bathroom/.test(sheet.value('Where')))
    return { choice: GO_ON };
  const memories = sheet
    .entries('Memories')
    .filter(({ origin, text }) => origin === 'known' || text.includes('“'));
  const choices = sheet.choices('choice');
  for (const line of random.shuffle(sheet.list('Nearby'))) {
    const name = line.slice(0, line.indexOf(': '));
    if (PRIVATE.test(line)) continue;
    const isFree = choices.includes(talkTo(name));
    if (isFree && sheet.value('Activity') === PHRASES[sheet.language].awaiting(name))
      return { choice: talkTo(name) };
    const eager =
      SOCIABLE.test(sheet.value('Activity')) ||
      newsFor(sheet, [name]).some((news) => chanceToTell(sheet, news) > 0.5);
    const known = memories.some(({ text }) => text.includes(name));
    if (!random.chance(eager ? TALKS.sociable : known ? TALKS.acquaintance : TALKS.stranger))
      continue;
    if (isFree) return { choice: talkTo(name) };
    if (choices.includes(waitFor(name)) && random.chance(WAITS)) return { choice: waitFor(name) };
  }
  return { choice: GO_ON };
}

/** What is on the resident's mind, unless that is news, which only travels with a lead-in. */
function focusOf(sheet: ParsedPrompt): string | undefined {
  const name = sheet.value('Name');
  const seeds = sheet
    .entries('Memories')
    .slice(0, 2)
    .filter((entry) => entry.origin === 'known' && !newsIn(entry));
  const sentences = seeds.map(({ text }) => withFullStop(inOwnWords(sentencesOf(text)[0]!, name)));
  if (sheet.language !== 'english') return sentences.at(-1);
  const sentence = sentences.find((text) => /^(I am|\p{Lu}\p{Ll}+(ing|ed)) /u.test(text));
  return sentence?.replace(/^(?!I am)\p{Lu}/u, (initial) => `I am ${initial.toLowerCase()}`);
}

/** What answers the words just heard. `pick` fills in one of some templates. */
function respond(
  sheet: ParsedPrompt,
  heard: string,
  isFirst: boolean,
  pick: (templates: readonly string[]) => string,
): string {
  const chatter = SMALL_TALK[sheet.language];
  const news = newsSaid(heard);
  if (news) return pick(knowsAlready(sheet, news) ? chatter.oldNews : chatter.surprises);
  if (chatter.openers.some((opener) => heard.endsWith(opener))) return pick(chatter.greetingsBack);
  const [question, ...answers] = chatter.topics.find(([asked]) => heard.endsWith(asked)) ?? [];
  if (answers[0] === '{focus}') return focusOf(sheet) ?? chatter.nothingNew;
  // Whoever asks, a resident has one answer a day.
  if (question)
    return createRandom(sheet.value('Name'), sheet.value('Date'), question).pick(answers);
  if (!/[?？]\s*$/.test(heard)) return pick(isFirst ? chatter.greetingsBack : chatter.agreements);
  return answerFromMemory(sheet, heard) ?? pick(isFirst ? chatter.greetingsBack : [chatter.unsure]);
}

/** A greeting, small talk with news where there is some, and a farewell. */
export function improviseUtterance(sheet: ParsedPrompt, random: Random): unknown {
  const chatter = SMALL_TALK[sheet.language];
  const listener = sheet.value('Talking with');
  const lines = sheet.list('Conversation');
  const values = { name: givenName(listener), activity: sheet.value('Activity') };
  const pick = (templates: readonly string[]): string => {
    const filled = templates.map((template) => fill(template, values));
    const unsaid = filled.filter((text) => !lines.some((line) => line.includes(text)));
    return random.pick(unsaid.length > 0 ? unsaid : filled);
  };
  const reply = (end: boolean, ...sentences: string[]): unknown => ({
    say: truncateTokens(sentences.join(chatter.space), SPOKEN_TOKENS),
    end,
  });
  const last = lines.at(-1);
  if (last === undefined) return reply(false, pick(chatter.greetings), pick(chatter.openers));

  const own = lines.filter((line) => line.startsWith(`${sheet.value('Name')}: `)).join('\n');
  const response = respond(sheet, last.slice(last.indexOf(': ') + 2), own === '', pick);

  const news = newsFor(sheet, listener.split(', ')).find((each) =>
    random.chance(chanceToTell(sheet, each)),
  );
  if (news && !newsSaid(response)) {
    return reply(
      false,
      response,
      pick(LEAD_INS[sheet.language]),
      retold(news, sheet.value('Name')),
    );
  }
  if (lines.length >= 4 && random.chance((lines.length - 2) / 12))
    return reply(true, response, pick(chatter.farewells));
  const asked = chatter.topics.filter(([question]) => own.includes(question));
  const open = chatter.topics.filter(([, answer]) => !asked.some((topic) => topic[1] === answer));
  return reply(
    false,
    response,
    pick((open.length > 0 ? open : chatter.topics).map(([question]) => question)),
  );
}
