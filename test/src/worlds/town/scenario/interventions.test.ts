import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { InputError } from '../../../../../domain/errors.js';
import { contains } from '../../../../../domain/intervention.js';
import { loadWorld } from '../../../../../src/scenarios/build.js';
import {
  readInterventions,
  targetAtStart,
} from '../../../../../src/scenarios/interventions/resolve.js';
import { addressAt, addressIn, folderWith, prepareHamlet } from './hamlet.js';

const { town, ...prepared } = await prepareHamlet({ private: ['Elm House', 'Oak House'] });
const inTown = { ...targetAtStart(prepared, await loadWorld(prepared)), defaultStep: 60 };
const elsewhere = {
  world: {},
  members: [{ name: 'fox', at: { x: 0, y: 0 } }],
  defaultStep: 5,
};

const readWhole = (content, target = inTown as object, name = 'changes.yaml') =>
  readInterventions(join(folderWith({ [name]: content }), name), target as typeof inTown);

/** The effects, without their sentences. */
const read = async (content, target = undefined, name = undefined) =>
  (await readWhole(content, target, name)).map((one) => ({ ...one, description: undefined }));

describe('in a town', () => {
  test('entries become mail, edits and departures, in the order of their steps', async () => {
    expect(
      await read([
        { do: 'remove-resident', who: 'Bo Wren', time: '2031-05-17 07:00' },
        { do: 'Plant memory', who: 'ada finch', text: 'A fair', importance: 9 },
        { do: 'change-trait', who: ['Ada Finch', 'Bo Wren'], traits: 'bold', step: 61 },
        { do: 'change-object', object: 'Shower', place: 'Elm House', state: 'broken', time: '8am' },
        { do: 'announce', text: 'Rain', time: '08:00:01' },
      ]),
    ).toEqual([
      {
        step: 60,
        kind: 'tell',
        to: ['Ada Finch'],
        message: { type: 'memory', text: 'A fair', importance: 9 },
      },
      {
        step: 61,
        kind: 'tell',
        to: ['Ada Finch', 'Bo Wren'],
        message: { type: 'persona', changes: { traits: 'bold' } },
      },
      { step: 360, kind: 'edit', at: { x: 5, y: 2 }, thing: { state: 'broken' } },
      { step: 361, kind: 'tell', message: { type: 'announcement', text: 'Rain' } },
      { step: 8640, kind: 'leave', name: 'Bo Wren' },
    ]);
  });

  test('an announcement covers the floor of its place and no other tile', async () => {
    const [{ within }] = (await read([
      { do: 'announce', text: 'Fire', place: 'Oak House' },
    ])) as never[];
    for (let y = 0; y < 12; y++)
      for (let x = 0; x < 18; x++)
        expect(contains(within, { x, y })).toBe(/^Oak House/.test(addressAt(town, { x, y }) ?? ''));
  });

  test('an announcement can be for some people alone', async () => {
    expect(await read([{ do: 'announce', text: 'Psst', who: 'bo wren' }])).toEqual([
      { step: 60, kind: 'tell', to: ['Bo Wren'], message: { type: 'announcement', text: 'Psst' } },
    ]);
  });

  test('a player needs only a name, and can be told things once there', async () => {
    const [{ member }, told] = (await read([
      { do: 'add-resident', name: 'You', kind: 'player' },
      { do: 'tell', who: 'you', step: 61, message: { type: 'say', text: 'Hello' } },
    ])) as never[] as { member: { kind; at; profile } }[];
    expect(member.kind).toBe('player');
    expect(addressAt(town, member.at)).toBe('Blue Café / dining room');
    expect(member.profile.knows.map((room) => addressIn(town, room))).toEqual([
      'Blue Café / dining room',
    ]);
    expect(told).toMatchObject({ to: ['You'], message: { type: 'say', text: 'Hello' } });
  });

  test('a table, a JSON file and a scenario give the same', async () => {
    const entries = [
      { do: 'plant-memory', who: ['Ada Finch', 'Bo Wren'], text: 'Yes; a fair', time: '9:00' },
      { do: 'add-resident', name: 'Cy', home: 'Oak House', age: 30, step: 800 },
    ];
    const table =
      'Do,Time,Step,Who,Text,Name,Home,Age,Remarks\nplant-memory,9:00,,Ada Finch; Bo Wren,Yes; a fair\n' +
      'add-resident,,800,,,Cy,Oak House,30,a lodger\n';
    const { interventions } = await prepareHamlet({
      private: ['Elm House', 'Oak House'],
      interventions: entries,
    });
    expect(interventions).toHaveLength(2);
    expect(await readWhole(table, inTown, 'a.csv')).toEqual(interventions);
    expect(await readWhole({ interventions: entries }, inTown, 'a.json')).toEqual(interventions);
  });

  const leave = { do: 'remove-resident', who: 'Bo Wren' };
  test.each([
    [[{ ...leave, step: 59 }], 'step 59 is past'],
    [[{ ...leave, time: '07:05' }], 'is before step 60'],
    [[{ ...leave, time: '09:00', step: 70 }], 'a step and a time'],
    [[{ ...leave, who: 'Bo Wern' }], 'Did you mean "Bo Wren"?'],
    [[{ ...leave, step: 70 }, leave], 'leaves in step 60'],
    [[{ ...leave, do: 'remove-residnet' }], 'Did you mean "remove-resident"?'],
    [[{ do: 'announce', text: 'x', plaec: 'Oak House' }], 'Did you mean "place"?'],
    [[{ do: 'announce', text: 'x', place: 'Blue Cafe' }], 'Did you mean "Blue Café"?'],
    [[{ do: 'change-object', object: 'showr', state: 'x' }], 'Did you mean "shower"?'],
    [[{ do: 'change-trait', who: 'Bo Wren' }], 'changes nothing'],
    [[{ do: 'add-resident', name: 'Bo Wren' }], 'is taken'],
    [[{ do: 'add-resident', name: 'Cy', at: [99, 0] }], 'off the map'],
    [[{ do: 'edit', at: [0.5, 0], thing: 1 }], 'is no tile'],
    [[{ do: 'tell', who: null, message: 'x' }], '"who" is blank'],
    [[{ do: 'announce', who: null, text: 'x' }], '"who" is blank'],
    [[{ do: 'change-object', object: 'bed', place: null, state: 'x' }], '"place" is blank'],
    [[{ do: 'tell' }], 'message is missing'],
  ])('a fault is named (%#)', async (entries, message) => {
    const error = await read(entries).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain(message);
    expect(error.message).toContain('changes.yaml');
  });
});

describe('in any world', () => {
  test('the generic forms pass their JSON on', async () => {
    expect(
      await read(
        [
          { do: 'tell', message: { price: 2 }, within: [[0, 1, 2, 3]] },
          { do: 'edit', at: [1.5, 2], thing: { grass: 0 } },
          { do: 'join', name: 'owl', kind: 'bird', at: [3, 4], profile: [1] },
          { do: 'leave', who: 'fox', step: 9 },
        ],
        elsewhere,
      ),
    ).toEqual([
      {
        step: 5,
        kind: 'tell',
        message: { price: 2 },
        within: [{ x: 0, y: 1, width: 2, height: 3 }],
      },
      { step: 5, kind: 'edit', at: { x: 1.5, y: 2 }, thing: { grass: 0 } },
      {
        step: 5,
        kind: 'join',
        member: { name: 'owl', kind: 'bird', at: { x: 3, y: 4 }, profile: [1] },
      },
      { step: 9, kind: 'leave', name: 'fox' },
    ]);
  });

  test('a newcomer needs a place only where the others have one', async () => {
    const join = [{ do: 'join', name: 'owl', subscriptions: 'news' }];
    expect(await read(join, elsewhere)).toMatchObject([{ member: { subscriptions: ['news'] } }]);
    const members = [{ name: 'fox', at: { x: 1, y: 0 } }];
    await expect(read(join, { ...elsewhere, members })).rejects.toThrow('at is missing');
  });

  test("a town's forms and times are refused", async () => {
    await expect(read([{ do: 'announce', text: 'x' }], elsewhere)).rejects.toThrow(
      'must be one of tell, edit, join, leave',
    );
    await expect(read([{ do: 'leave', who: 'fox', time: '9:00' }], elsewhere)).rejects.toThrow(
      'no clock',
    );
  });
});
