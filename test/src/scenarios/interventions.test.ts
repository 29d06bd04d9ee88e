import { describe, expect, test } from '@jest/globals';
import { defineVerb, InputError, z } from '../../../src/index.js';
import { closingWorlds } from '../../../src/scenarios/module/openWorlds.js';
import { readInterventions, targetAtStart } from '../../../src/scenarios/interventions/resolve.js';
import { prepareWorld } from '../../../src/scenarios/prepare.js';
import { files } from '../api/worlds.js';
import { pairFile } from '../python/support.js';

const members = ['Ash', 'Birch', 'Cedar', 'Elm', 'Fir'].map((name, age) => ({
  name,
  at: { x: 0, y: 0 },
  attributes: { age },
}));

const pay = defineVerb({
  who: 'required',
  fields: z.object({ amount: z.number().positive(), note: z.string().optional() }),
  sentence: ({ amount }, who) => `Pay ${who} $${amount}`,
  effects: (fields, { who }) => [{ kind: 'tell', to: who, message: fields }],
});

const read = (entries, interventions: object = { pay }) =>
  readInterventions(entries, { world: { interventions }, members, defaultStep: 2 } as never);

describe("a world's own verb", () => {
  test('is read as people type it, from a list and from a table', async () => {
    const message = { amount: 1.5, note: 'back pay' };
    const paid = [{ step: 2, kind: 'tell', to: ['Ash'], message, description: 'Pay Ash $1.5' }];
    expect(await read([{ do: 'Pay', who: 'ash', amount: '1.5', note: 'back pay' }])).toEqual(paid);
    expect(await read(files({ 'a.csv': 'Do,Who,Amount,Note\npay,Ash,1.5,back pay' }))).toEqual(
      paid,
    );
  });

  test.each([
    [{ who: ['Ash', 'Birch'] }, 'Ash and Birch'],
    [{ who: members.map(({ name }) => name) }, 'Ash, Birch, Cedar and 2 others'],
    [{ where: { age: [1, 2] } }, 'those whose age is 1 or 2'],
    [{ where: { age: { min: 1, not: 3 } } }, 'those whose age is at least 1 and not 3'],
  ])('says that %j is "%s"', async (audience, words) => {
    const [{ description }] = await read([{ do: 'pay', amount: 2, ...audience }]);
    expect(description).toBe(`Pay ${words} $2`);
  });

  const entry = { do: 'pay', who: 'Ash', amount: 1 };
  test.each([
    [{ ...entry, amount: -1 }, { pay }, /amount is -1/],
    [{ do: 'pay', amount: 1 }, { pay }, /Give names under "who"/],
    [entry, { pay: { ...pay, effects: () => [] } }, /intervention 1 \(pay\): it has no effect/],
    [entry, { pay: { ...pay, effects: () => [{ to: [] }] } }, /an effect needs a "kind"/],
    [entry, { pay: { ...pay, effects: () => JSON.parse('') } }, /\(pay\): Unexpected end/],
    [entry, { pay: { effects: () => [] } }, /needs the functions "sentence" and "effects"/],
    [entry, { pay, tell: pay }, /"tell" is one that every world has/],
    [entry, { pay: { ...pay, fields: z.object({ step: z.int() }) } }, /has a field "step"/],
  ])('is refused with a remedy (%#)', async (written, verbs, message) => {
    const refusal = await read([written], verbs).catch((error) => error);
    expect(refusal).toBeInstanceOf(InputError);
    expect(refusal.message).toMatch(message);
  });

  test('can be a function in Python', () =>
    closingWorlds(console.warn, async () => {
      const head = [
        'def pay(who, amount: float, reason="work"):',
        '    return [{"kind": "tell", "to": who, "message": [amount, reason]}]',
      ].join('\n');
      const more = 'interventions={"pay": Verb(pay, "Pay {who} {amount} for {reason}")}';
      const prepared = await prepareWorld({ scenario: pairFile('pass', { head, more }) });
      const target = targetAtStart(prepared, prepared.world);
      expect(await readInterventions([{ ...entry, amount: '2.5' }], target)).toEqual([
        {
          step: 0,
          kind: 'tell',
          to: ['Ash'],
          message: [2.5, 'work'],
          description: 'Pay Ash 2.5 for work',
        },
      ]);
      await expect(readInterventions([{ ...entry, amout: 2 }], target)).rejects.toThrow('"amount"');
    }));
});

test.each([null, '', ' '])('the message %j is refused, and never sent as text', async (message) => {
  await expect(read([{ do: 'tell', message }])).rejects.toThrow('"message" is blank');
});

test('a message with a blank part is refused', async () => {
  const file = files({ 'a.yaml': '- do: tell\n  message:\n    text:\n' });
  await expect(read(file)).rejects.toThrow('"message" is blank');
});
