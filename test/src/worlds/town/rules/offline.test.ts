import { expect, test } from '@jest/globals';
import { createRandom } from '../../../../../domain/random.js';
import { SMALL_TALK } from '../../../../../src/worlds/town/rules/offline/smallTalk.js';
import { improvise } from '../../../../../src/worlds/town/rules/offline/improvise.js';
import { newsIn } from '../../../../../src/worlds/town/rules/offline/news.js';
import { occasionIn } from '../../../../../src/worlds/town/rules/offline/occasions.js';
import { hamlet, live, promptOf, resident } from './hamlet.js';

const TODAY = 'Friday 2031-05-16';
const PARTY = 'There is a party at the Gate Lodge today from 17:00 to 19:00.';

/** What Ada says next to Ben Wren, over many seeds. */
function utterances({ memory = '(known) I keep bees.', heard = 'Fine day.', ...fields }) {
  const values = { Date: TODAY, Time: 'after 10:00', Where: 'outdoors', ...fields };
  const content = [
    'Name: Ada Finch\nActivity: reading\nTalking with: Ben Wren',
    ...Object.entries(values).map((field) => field.join(': ')),
    `Memories:\n1. ${memory}\nConversation:\n1. Ada Finch: Hello.\n2. Ben Wren: ${heard}`,
  ].join('\n');
  const request = { purpose: 'converse', messages: [{ role: 'user', content }] };
  return Array.from(
    { length: 200 },
    (_, seed) => JSON.parse(improvise(request, createRandom(seed))).say,
  );
}

const dayOf = async (more) => {
  const run = await live(hamlet([resident('Ada', more)]), { steps: 1 });
  return run.notes('plan')[0].data.items.map(({ start, activity }) => `${start} ${activity}`);
};

test('no stock small talk passes for news', () => {
  const stock = Object.values(SMALL_TALK).flatMap((smallTalk) => Object.values(smallTalk).flat(2));
  const heard = (words) => ({ origin: 'lived', daysAgo: 0, text: `Ben told me: “${words}”` });
  expect(stock.filter((words) => typeof words === 'string' && newsIn(heard(words)))).toEqual([]);
});

test.each([
  ['today at 17:00', 0, 0],
  ['today at 17:00', 2, -2],
  ['tomorrow at 17:00', 0, 1],
  ['on Sunday at 5pm', 0, 2],
  ['on Thursday at 5pm', 3, -1],
  ['on May 16th at 5pm', 9, 0],
  ['on 16 June at 5pm', 0, 31],
  ['on 2031-05-15 at 17:00', 0, -1],
  ['le 17 mai à 17h', 0, 1],
  ['5月18日下午5点', 0, 2],
])('a party %s, learned %i days ago, is in %i days', (text, daysAgo, inDays) => {
  expect(occasionIn({ text, daysAgo }, TODAY)).toMatchObject({ inDays, start: 17 * 60 });
});

test.each([
  ['is ahead', true, { memory: `(known) ${PARTY}` }],
  ['is under way elsewhere', true, { memory: `(known) ${PARTY}`, Time: 'after 18:00' }],
  ['is over', false, { memory: `(known) ${PARTY}`, Time: 'after 19:00' }],
  ['was yesterday', false, { memory: `(known yesterday) ${PARTY}` }],
  [
    'is all round them',
    false,
    { memory: `(known) ${PARTY}`, Time: 'after 17:00', Where: 'Gate Lodge, den' },
  ],
  ["is the listener's own", false, { memory: '(learned today) Ben Wren is giving a party.' }],
  [
    'is their own, by hearsay',
    false,
    { memory: '(today) Cy told me: “Ada Finch has a party at 17:00.”' },
  ],
])('telling of a party that %s: %s', (_, tells, fields) => {
  expect(utterances(fields).some((words) => words.includes('party'))).toBe(tells);
});

test("yesterday's tomorrow is passed on as today", () => {
  const told = utterances({ memory: '(learned yesterday) There is a party tomorrow at 17:00.' });
  expect(told.join()).toContain('a party today at 17:00');
  expect(told.join()).not.toContain('tomorrow');
});

test('old news is no surprise, and a question gets the same answer all day', () => {
  const opening = (words) => words.split('.')[0];
  const old = utterances({ memory: `(known) ${PARTY}`, heard: `Have you heard? ${PARTY}` });
  expect(new Set(old.map(opening))).toEqual(new Set(SMALL_TALK.english.oldNews.map(opening)));
  expect(new Set(utterances({ heard: 'Have you been sleeping well?' }).map(opening)).size).toBe(1);
});

test('a seed about today leads to one party, and not to one every day', async () => {
  const calendar = { start: '2031-05-12T07:00:00', secondsPerStep: 600 };
  const run = await live(hamlet([resident('Ada', { memories: [PARTY] })], { calendar }), {
    steps: 150,
  });
  const days = run.notes('plan').filter(({ data }) => data.level === 'day');
  expect(days.map(({ text }) => text.includes('gathering'))).toEqual([true, false]);
  expect(promptOf(run.calls('plan')[1].request)).toContain(`(known yesterday) ${PARTY}`);
});

test('a routine may have two shifts', async () => {
  const routine =
    'Cooks at the Corner Cafe from 11:00 to 15:00 and from 19:30 to 22:00. Bed at 23:45.';
  expect(await dayOf({ routine })).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/^(18|19):.. working in the kitchen/),
      '22:00 relaxing',
    ]),
  );
});

test('the trade that a background names first is the job', async () => {
  const day = await dayOf({ background: 'Serves at the Corner Cafe and studies in the evenings.' });
  expect(day.join()).toContain('serving customers');
  expect(day.join()).not.toContain('studying');
});

test.each([
  ['We are holding a party at the Gate Lodge at 5pm, with cake and music.', false],
  ['There is a party at the Gate Lodge today from 20:00 to 22:00.', true],
])('after hearing "%s", telling of the party at five: %s', (news, tells) => {
  const said = utterances({
    memory: `(known) I am planning a party at the Gate Lodge for my friends at 5pm.`,
    heard: `Have you heard? ${news}`,
  });
  expect(said.some((words) => words.includes('party'))).toBe(tells);
});

test('being asked about a party is not hearing of one', () => {
  const heard = (words) => newsIn({ origin: 'lived', text: `Vi told me: “${words}”` });
  expect(heard('Hello Ann, is there a party today?')).toBeUndefined();
  expect(heard('There is a party today. Will you come?')).toBeDefined();
});
