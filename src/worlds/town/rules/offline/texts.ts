import type { Random } from '../../../../../domain/random.js';
import { NOBODY } from '../phones/texting.js';
import { chanceToTell, newsFor } from './gossip.js';
import { LEAD_INS } from './news.js';
import { givenName, type ParsedPrompt } from './parsedPrompt.js';
import { retold } from './retelling.js';
import { fill, SMALL_TALK } from './smallTalk.js';
import { respond } from './talks.js';

/** The chance of texting a question when there is no news to tell. */
const ASKS = 0.2;

/** News or a question for a contact. A text is answered once, and an answer is not. */
export function improviseText(prompt: ParsedPrompt, random: Random): unknown {
  const { greetings, topics, space } = SMALL_TALK[prompt.language];
  const name = prompt.value('Name');
  const [last, before] = prompt.list('Conversation').toReversed();
  if (last !== undefined) {
    const values = {
      name: givenName(prompt.value('Talking with')),
      activity: prompt.value('Activity'),
    };
    const heard = last.slice(last.indexOf(': ') + 2);
    const opens = greetings.some((each) => heard.startsWith(fill(each, { name: givenName(name) })));
    if (before?.startsWith(`${name}: `) && !opens) return { text: null };
    return { text: respond(prompt, heard, false, (each) => fill(random.pick(each), values)) };
  }
  const to = random.pick(prompt.list('Contacts'));
  const greeting = fill(random.pick(greetings), { name: givenName(to) });
  const news = newsFor(prompt, [to]).find((each) => random.chance(chanceToTell(prompt, each)));
  if (news) {
    const leadIn = random.pick(LEAD_INS[prompt.language]);
    return { to, text: [greeting, leadIn, retold(news, name)].join(space) };
  }
  if (!random.chance(ASKS)) return { to: NOBODY, text: null };
  return { to, text: [greeting, random.pick(topics)[0]].join(space) };
}
