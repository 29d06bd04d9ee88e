import { describe, expect, test } from '@jest/globals';
import { defineChannel } from '../../../../../domain/channels/channel.js';
import { defineWorld } from '../../../../../domain/define.js';
import { PauseError } from '../../../../../domain/errors.js';
import { codesOf } from '../../../../../src/analysis/reader/codes.js';
import { simulate, testGateway } from '../../../../support/simulate.js';
import { measure } from './measure.js';

const RUMOUR = 'The well is poisoned!';
const DENIAL = 'It is false that the well is poisoned.';

/** By name: the step, the words and the parent of a post, and the posts shown in step 4. */
const POSTS = {
  Ada: [0, RUMOUR],
  Bo: [1, RUMOUR, 'n0.0.0'],
  Cy: [2, DENIAL, 'n1.1.0'],
  Di: [0, DENIAL],
  Eve: [0, 'Nice day.'],
};
const SHOWN = { Ada: ['n2.2.0'], Di: ['n1.1.0', 'n4.0.0'], Eve: ['n3.0.0'], Bo: ['n4.0.0'] };

const wall = defineChannel({ name: 'wall', delay: 1, writers: 'owner', keep: { steps: 1 } });
const site = defineWorld({
  name: 'site',
  steps: 5,
  channels: [wall],
  members: Object.keys(POSTS).map((name) => ({ name })),
  agents: {
    user({ step, view: { self }, note, send }) {
      const [at, text, parent = null] = POSTS[self.name];
      if (step === at)
        send(wall.of(self.name), text, [note({ topic: 'post', text, data: { parent } })]);
      const rows = (SHOWN[self.name] ?? []).map((post) => ({ post }));
      if (step === 4) note({ topic: 'impression', text: '', data: { rows } });
      return {};
    },
  },
});

/** A coder that knows a denial, and lists the texts that it was sent. */
function coder(answer = undefined) {
  const sent = [];
  const reply = ({ messages, schema }) => {
    const [asserts, denies, neither = denies] = schema.properties.label.enum;
    const text = messages[1].content;
    sent.push(text);
    const label = /false/.test(text) ? denies : /poisoned/.test(text) ? asserts : neither;
    return answer?.(text) ?? JSON.stringify({ label });
  };
  return { sent, gateway: testGateway({ reply }) };
}

const run = async () => (await simulate(site)).history;
const phrase = 'well is poisoned';
const rubric = 'It says that the well is poisoned, and does not deny it.';
const CODED = {
  measure: 'coded',
  rubric: 'Its stand on the well.',
  labels: ['for', 'against', 'none'],
};

test.each([
  [{ measure: 'spread', phrase }, 4],
  [{ measure: 'spread', phrase, rubric }, 2],
  [{ measure: 'reach' }, 4 / 5],
  [{ measure: 'reach', phrase }, 3 / 5],
  [{ measure: 'reach', phrase, rubric }, 1 / 5],
  [{ measure: 'cascade-depth' }, 2],
  [{ measure: 'cascade-depth', phrase: 'nice day' }, 0],
  [{ measure: 'cascade-depth', phrase: 'it is false' }, 0],
  [CODED, { for: 2 / 5, against: 2 / 5, none: 1 / 5 }],
  [
    { ...CODED, phrase },
    { for: 0.5, against: 0.5, none: 0 },
  ],
  [{ ...CODED, count: 'Against' }, 2 / 5],
])('%j', async (written, value) => {
  const reading = await measure(await run(), written, coder());
  expect(reading.value).toEqual(value);
  expect(reading.description.includes('model-labelled')).toBe('rubric' in written);
});

describe('a code', () => {
  test('is paid for once in a study, stored with each run, and then needs no model', async () => {
    const [first, second, context] = [await run(), await run(), coder()];
    await expect(measure(first, CODED)).rejects.toThrow('3 texts that no model has coded');
    let calls = 0;
    const onCall = () => calls++;
    const { value } = await measure(first, CODED, { ...context, onCall });
    await measure(second, CODED, { ...context, onCall });
    expect([context.sent.length, calls]).toEqual([3, 3]);
    expect((await measure(second, CODED)).value).toEqual(value);
    const paid = async (history) =>
      [...(await codesOf(history)).values()].map(({ usage }) => usage.inputTokens > 0);
    expect([await paid(first), await paid(second)]).toEqual([
      [true, true, true],
      [false, false, false],
    ]);
  });

  test('that the model fails to give is no label, and many of them make the value missing', async () => {
    const tallies = [];
    const onCoded = (tally) => tallies.push(tally);
    const one = coder((text) => (/Nice/.test(text) ? 'Hmm.' : undefined));
    expect((await measure(await run(), CODED, { ...one, onCoded })).value).toEqual({
      for: 0.5,
      against: 0.5,
      none: 0,
    });
    const refusal = { text: '', finish: 'refused', refusal: 'filter' };
    const most = coder((text) => (/poisoned/.test(text) ? refusal : undefined));
    const { value, missing } = await measure(await run(), CODED, { ...most, onCoded });
    expect([value, missing]).toEqual([undefined, expect.stringContaining('no valid label')]);
    expect(tallies).toEqual([
      { texts: 3, failed: 1 },
      { texts: 3, failed: 2 },
    ]);
  });

  test('is not asked for once the study is told to stop', async () => {
    const context = { ...coder(), signal: AbortSignal.abort() };
    await expect(measure(await run(), CODED, context)).rejects.toThrow(PauseError);
    expect(context.sent).toEqual([]);
  });
});
