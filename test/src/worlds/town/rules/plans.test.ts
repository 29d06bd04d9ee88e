import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { readTime } from '../../../../../src/worlds/town/rules/clock.js';
import { Pathfinder, follow } from '../../../../../src/worlds/town/rules/map/pathfinder.js';
import { layOutDay, layOutPieces } from '../../../../../src/worlds/town/rules/plan/timetable.js';
import {
  allDayAt,
  hamlet,
  hourAt,
  IN_CAFE,
  live,
  promptOf,
  resident,
  SEATED,
  tell,
} from './hamlet.js';

const gapless = (spans) =>
  spans.every(
    (span, index) => span.start < span.end && span.start === (spans[index - 1]?.end ?? span.start),
  );

test.each([
  ['9am', 540],
  ['09:00', 540],
  ['9:00 PM', 1260],
  ['9 p.m.', 1260],
  ['12am', 0],
  ['12:30pm', 750],
  ['21h30', 1290],
  ['7 h', 420],
  ['noon', 720],
  ['midnight', 0],
  ['24:00', 0],
  ['17:30pm', 1050],
  ['7amam', 420],
  ['9.15', 555],
  ['09:00:00', 540],
  ['14', 840],
  ['下午5点半', 1050],
  ['晚上十一点', 1380],
  ['早上7:30', 450],
  ['soon', undefined],
  ['25:00', undefined],
])('the time %s is minute %s', (text, minute) => expect(readTime(text)?.minute).toBe(minute));

test('any times make a day with no gap', () => {
  const time = fc.record({ minute: fc.nat(1439), ambiguous: fc.boolean() });
  const items = fc.array(fc.record({ start: time }), { minLength: 1 });
  const property = fc.property(time, time, items, (wake, bed, parts) => {
    const day = layOutDay(wake, bed, parts);
    return day.length > 0 && gapless(day) && day.at(-1).end - day[0].start < 1440;
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('any minutes make pieces of 5 to 15 that fill the span', () => {
  const items = fc.array(fc.record({ minutes: fc.integer({ min: -5, max: 3000 }) }), {
    minLength: 1,
  });
  const property = fc.property(fc.integer({ min: 1, max: 15 }), items, (fives, given) => {
    const pieces = layOutPieces({ start: 600, end: 600 + 5 * fives }, given);
    const sized = pieces.every(({ start, end }) => end - start >= 5 && end - start <= 15);
    return (
      sized && gapless(pieces) && pieces[0].start === 600 && pieces.at(-1).end === 600 + 5 * fives
    );
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('a route is walkable and shortest, wherever there is one', () => {
  const walls = fc.array(fc.constantFrom(0, 0, 1), { minLength: 49, maxLength: 49 });
  const property = fc.property(
    walls,
    fc.boolean(),
    fc.nat(48),
    fc.nat(48),
    (walls, diagonal, from, to) => {
      fc.pre(!walls[from]);
      const paths = new Pathfinder({ width: 7, height: 7, walls, rooms: [], diagonal });
      const steps = new Map([[from, 0]]);
      for (const [tile, count] of steps) {
        for (const { x, y } of paths.neighbours(paths.pointAt(tile)))
          if (!steps.has(y * 7 + x)) steps.set(y * 7 + x, count + 1);
      }
      const route = [...paths.route(paths.pointAt(from), paths.pointAt(to))];
      let at = paths.pointAt(from);
      const walked = route.map((move) => (at = follow(at, move)));
      expect(route.length).toBe(steps.get(to) ?? 0);
      expect(walked.filter(({ x, y }) => walls[y * 7 + x])).toEqual([]);
      expect(at).toEqual(paths.pointAt(steps.has(to) ? to : from));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('a plan with mixed spellings and minutes that do not add up is normalised', async () => {
  const part = (start, activity) => ({
    start,
    activity,
    category: 'leisure',
    building: 'Corner Cafe',
  });
  const plan = {
    wake: '7am',
    bed: '11',
    parts: [part('9am', 'a'), part('09:30', 'b'), part('1:00', 'c'), part('9:00 PM', 'd')],
  };
  const piece = (minutes) => ({
    activity: `for ${minutes}`,
    minutes,
    spot: 'dining room',
    emoji: 'none',
  });
  const decompose = { pieces: [piece(1), piece('90'), piece(20)] };
  const run = await live(hamlet([resident('Ada')], { at: '09:30' }), {
    steps: 5,
    replies: { plan, decompose },
  });
  const [day, hour] = run.notes('plan').map(({ data }) => data.items);
  expect(day.map(({ start, minutes }) => [start, minutes])).toEqual([
    ['07:00', 150],
    ['09:30', 210],
    ['13:00', 480],
    ['21:00', 120],
    ['23:00', 480],
  ]);
  expect(hour.reduce((sum, { minutes }) => sum + minutes, 0)).toBe(60);
  expect(hour.filter(({ minutes }) => minutes < 5 || minutes > 15)).toEqual([]);
  expect(run.summary.fallbacks).toBe(0);
});

test('a room that the building lacks is asked for again, and then falls back on record', async () => {
  const replies = { ...SEATED, decompose: hourAt('the study or the pantry') };
  const run = await live(hamlet([resident('Ada', { at: IN_CAFE(0) })]), { steps: 5, replies });
  expect(promptOf(run.calls('decompose')[1].request)).toContain(
    '"dining room: table" | "dining room: stove" | "dining room"',
  );
  expect(run.notes('fallback').map(({ data }) => data.purpose)).toEqual(['decompose']);
  expect(run.notes('plan')[1].causes).toContain(run.notes('fallback')[0].id);
  expect(run.notes('action')[0].data).toMatchObject({
    building: 'Corner Cafe',
    room: 'dining room',
  });
});

test('a building that cannot be reached or is not known is not offered, and the resident picks another', async () => {
  const plan = (request) =>
    allDayAt(promptOf(request).includes('last try') ? 'Corner Cafe' : 'Sealed Tower');
  const run = await live(hamlet([resident('Ada', { knows: [3, 5] })]), {
    steps: 40,
    replies: { ...SEATED, plan },
  });
  expect(
    run.calls('plan')[0].request.schema.properties.parts.items.properties.building.enum,
  ).toEqual(['Elm House', 'Corner Cafe']);
  expect(run.notes('action').at(-1).data.building).toBe('Corner Cafe');
});

test('a model that only ever fails leaves a resident at home, with no failure in its memory', async () => {
  const replies = new Proxy({}, { get: () => 'Error: upstream failed' });
  const run = await live(hamlet([resident('Ada'), resident('Ben')]), { steps: 800, replies });
  expect(run.summary.fallbacks).toBe(run.calls().length / 2);
  expect(run.notes('memory').filter(({ text }) => /error|upstream/i.test(text))).toEqual([]);
  expect(run.notes('action').at(-1).data.building).toBe('Elm House');
});

test('from midnight a resident shows as asleep, and costs no call and no turn until it wakes', async () => {
  const run = await live(hamlet([resident('Ada')], { at: '00:00' }), { steps: 7 * 360 + 5 });
  const night = ({ step }) => step > 5 && step < 7 * 360;
  expect([...run.calls(), ...run.acts].filter(night)).toEqual([]);
  expect(run.acts.findLast(({ face, step }) => face && step <= 5).face.asleep).toBe(true);
  expect(run.acts.findLast(({ face }) => face).face.asleep).toBeUndefined();
});

test.each(['03:10', '13:37', '23:50'])('days follow each other from a start at %s', async (at) => {
  const calendar = { start: `2031-05-12T${at}:00`, secondsPerStep: 60 };
  const run = await live(hamlet([resident('Ada')], { calendar }), { steps: 3 * 1440 });
  const days = run.notes('plan').filter(({ data }) => data.level === 'day');
  expect(days.length).toBeGreaterThanOrEqual(3);
  expect(days.length).toBeLessThanOrEqual(4);
  expect(
    run.notes('action').filter(({ data }) => data.category === 'sleep').length,
  ).toBeGreaterThanOrEqual(3);
  expect(run.summary.fallbacks).toBe(0);
});

test('an invitation changes the plan, and the action leads back to the letter', async () => {
  const text = 'There is a party at the Gate Lodge today from 11:00 to 12:00.';
  const interventions = [tell(10, 'Ada', { type: 'memory', text })];
  const options = { steps: 500, interventions, replies: { plan: SEATED.plan } };
  // The offline model declines one invitation in twenty.
  const runs = await Promise.all(
    [1, 2, 3, 4].map((seed) => live(hamlet([resident('Ada')]), { ...options, seed })),
  );
  const going = runs.filter((each) => each.notes('action').at(-1).data.building === 'Gate Lodge');
  expect(going.length).toBeGreaterThanOrEqual(3);
  const [run] = going;
  const action = run.notes('action').at(-1);
  expect(action.data).toMatchObject({ building: 'Gate Lodge', category: 'social' });
  const sources = (id) => {
    const event = run.byId.get(id);
    return event ? (event.causes ?? event.request?.causes ?? []).flatMap(sources) : [id];
  };
  expect(sources(action.id)).toContain('i0');
});

test('a new routine is planned for at once, and a new concern is in every later prompt', async () => {
  const changes = {
    routine: 'Wakes at 13:00 and goes to bed at 23:00.',
    currently: 'Mending a kite.',
  };
  const run = await live(hamlet([resident('Ada')]), {
    steps: 60,
    interventions: [tell(10, 'Ada', { type: 'persona', changes })],
  });
  expect(promptOf(run.calls('plan')[1].request)).toContain('Mending a kite.');
  expect(run.memories('planted')[0].causes).toEqual(['i0']);
  expect(run.notes('action').at(-1).data.category).toBe('sleep');
});
