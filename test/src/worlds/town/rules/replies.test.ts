import { expect, test } from '@jest/globals';
import { firstSpeech } from '../../../../../domain/prompts/ownWords.js';
import { hamlet, IN_CAFE, live, nameIn, promptOf, resident, SEATED } from './hamlet.js';

const part = (start, activity, category, building = 'Corner Cafe') => ({
  start,
  activity,
  category,
  building,
});
const dayOf = (...parts) => ({ wake: '09:00', bed: '22:00', parts });
const alone = (replies, more) =>
  live(hamlet([resident('Ada', { at: IN_CAFE(0) })]), {
    steps: 2,
    replies: { ...SEATED, ...replies },
    ...more,
  });
const planned = (run) => run.notes('plan')[0].data.items.map(({ activity }) => activity);

test.each([
  ['Ada Finch: Fine day.', 'Fine day.'],
  ['**ADA:** "Fine day."', 'Fine day.'],
  ['3. Ada (smiling): Fine day.', 'Fine day.'],
  ['Ada to Ben Wren: Fine day.', 'Fine day.'],
  ['Fine day\nBen Wren: It is.\nAda Finch: Yes.', 'Fine day'],
  ['Ada: Fine day! Ben: It is.', 'Fine day!'],
  ['Ben: Hello.\nAda: Fine day.\nBen: It is.', 'Fine day.'],
  ['Ben: Hello.', ''],
  ['王芳：你好。李明：你好！', '你好。', '王芳', '李明'],
  ['A. (b): Hello.', 'Hello.', 'A. (b)'],
  ['Listen, Ben: the bridge is down.'],
  ['Ben, I have news: the bridge is down.'],
  ['You said: come at five. Cy: that is who I mean.'],
  ['"Soon" is not "now"'],
])(
  'of %j, the speaker said its own first words',
  (...[text, own = text, speaker = 'Ada Finch', other = 'Ben Wren']) => {
    expect(firstSpeech(text, speaker, [other])).toBe(own);
  },
);

test.each([
  [2, 'Mind the wet paint.'],
  [1, 'Ada: Mind the wet paint. Ben: I will.'],
])("revision %i stores a script's line as %j", async (revision, stored) => {
  const spec = hamlet(['Ada', 'Ben'].map((name, place) => resident(name, { at: IN_CAFE(place) })));
  const replies = {
    ...SEATED,
    react: (request) => ({ choice: request.schema.properties.choice.enum[0] }),
    converse: { say: 'Ada: Mind the wet paint.\nBen: I will.', end: false },
  };
  expect((await live(spec, { steps: 3, replies, revision })).notes('utterance', 0)[0].text).toBe(
    stored,
  );
});

test.each([
  ['errands', 'posting a parcel', 'chores'],
  ['morning', 'a late breakfast', 'meal'],
  ['workout', 'lifting weights', 'leisure'],
  [undefined, 'whittling', 'leisure'],
])(
  'the category %s of "%s" is read as %s, with no second call',
  async (given, activity, category) => {
    const plan = JSON.stringify(
      dayOf(part('09:00', activity, given), part('12:00', 'typing', 'work')),
    );
    const run = await alone({ plan: plan.replace('"parts"', '// a calm day\n"parts"') });
    expect(planned(run)).toEqual([activity, 'typing', 'sleeping']);
    expect(run.notes('action')[0].data.category).toBe(category);
    expect([run.calls('plan').length, run.summary.fallbacks]).toEqual([1, 0]);
  },
);

test.each([
  [{ heard: 9, said: 6 }, [9, 6], false],
  [{ heard: 'a lot' }, [1, 1], true],
])(
  'words rated %j in an utterance get the importance %j',
  async (ratings, expected, isSentAgain) => {
    const spec = hamlet(
      ['Ada', 'Ben'].map((name, place) => resident(name, { at: IN_CAFE(place) })),
    );
    const replies = {
      ...SEATED,
      react: (request) => ({
        choice:
          request.schema.properties.choice.enum.find((each) => each === 'talk to Ben') ?? 'go on',
      }),
      converse: (request) => ({ say: `${nameIn(request)} has news.`, end: true, ...ratings }),
      rate: (request) => ({ ratings: Array(request.schema.properties.ratings.minItems).fill(1) }),
    };
    const run = await live(spec, { steps: 10, replies });
    expect(['heard', 'said'].map((kind) => run.memories(kind, 1)[0].data.importance)).toEqual(
      expected,
    );
    expect(run.calls('rate', 1).some(({ request }) => promptOf(request).includes('has news'))).toBe(
      isSentAgain,
    );
  },
);

test('servers are told the same strict form in both revisions', async () => {
  const schemas = async (revision) =>
    (await alone({}, { revision })).calls().map(({ request }) => request.schema);
  expect(await schemas(2)).toEqual(await schemas(1));
});

test('one invented building is asked for again, and then the rest of the day is kept, on record', async () => {
  const plan = dayOf(
    part('09:00', 'typing', 'work'),
    part('12:00', 'rowing', 'leisure', 'Boat Club'),
    part('15:00', 'sewing', 'chores'),
  );
  const run = await alone({ plan });
  expect(promptOf(run.calls('plan')[1].request)).toContain('last try');
  expect(planned(run)).toEqual(['typing', 'sewing', 'sleeping']);
  expect(run.notes('fallback').map(({ data }) => data.purpose)).toEqual(['plan']);
});

test('a missing emoji and a rating of 0 or 7.5 need no second call', async () => {
  const decompose = { pieces: [{ activity: 'reading', minutes: 15, spot: 'dining room' }] };
  for (const [given, importance] of [
    [0, 1],
    [7.5, 8],
  ]) {
    const run = await alone({ decompose, rate: { ratings: [given] } });
    expect(run.memories('seed')[0].data.importance).toBe(importance);
    expect(run.calls()).toHaveLength(3);
  }
});
