import { describe, expect, test } from '@jest/globals';
import { addHash, hashMessage } from '../../../../domain/fingerprint.js';
import { audit } from '../../../../src/analysis/audit/audit.js';
import { at, body, broken, Script, seeing } from './script.js';

const CHANNEL = 'wall/Ada';
const post = (message, channel = CHANNEL) => ({ sent: [{ channel, message }] });

/** A read of Ada's wall that returned these messages, each an id and a text. */
function reading(messages, window = {}) {
  const hashes = messages.map(([id, message]) => hashMessage({ id, channel: CHANNEL, message }));
  const bounds = messages.length > 0 && {
    first: messages[0][0],
    last: messages.at(-1)[0],
    saw: hashes.reduce(addHash, 0),
  };
  return { reads: [{ channel: CHANNEL, ...window, count: messages.length, ...bounds }] };
}

/** Ada and Bo, in no space. */
function pair(rules = {}, bo = {}) {
  const channels = [{ name: 'wall', delay: 1, writers: 'owner', keep: { messages: 9 }, ...rules }];
  const members = [
    { name: 'Ada', at: at(0) },
    { name: 'Bo', at: at(0), ...bo },
  ];
  const geometry = { space: { kind: 'none' }, radius: 0, speed: 0 };
  return Script.start([], { mode: 'lookahead', ...geometry, started: { channels, members } });
}

describe('a read', () => {
  const [a, b, c] = ['a', 'b', 'c'].map((text, step) => [`m0.${step}.0`, text]);
  const afterThreePosts = (rules, read) => {
    const script = pair(rules);
    for (const [step, [, text]] of [a, b, c].entries()) script.take(step, { 0: post(text), 1: {} });
    return broken(script.take(3, { 0: {}, 1: read }).reach(4));
  };

  test.each([
    ['all that is past the delay', {}, {}, [a, b, c], [a, b]],
    ['nothing that is within it', { delay: 2 }, {}, [a, b], [a, b, c]],
    ['the newest, up to its limit', {}, { limit: 2 }, [b, c], [a, b]],
    ['nothing from before `since`', {}, { since: 2 }, [c], [b, c]],
    ['as many messages as are kept', { keep: { messages: 1 } }, {}, [c], [b, c]],
    ['as many steps as are kept', { keep: { steps: 2 } }, {}, [b, c], [a, b, c]],
    ['the words that were sent', {}, { limit: 1 }, [c], [['m0.2.0', 'forged']]],
  ])('returns %s', async (_name, rules, window, right, wrong) => {
    expect(await afterThreePosts(rules, reading(right, window))).toEqual([]);
    expect(await afterThreePosts(rules, reading(wrong, window))).toEqual(['read']);
  });

  test.each(['owner', 'anyone'])('waits for a writer who sends nothing (%s)', async (writers) => {
    const leading = (delay) =>
      pair({ writers, delay })
        .take(0, { 1: {} })
        .take(1, { 1: reading([]) })
        .take(0, { 0: { restUntil: 9 } })
        .reach(2);
    expect(await broken(leading(2))).toEqual([]);
    expect(await broken(leading(1))).toEqual(['order']);
  });

  test('may be released before the writer commits, since only the turn waits', async () => {
    const script = pair()
      .take(0, { 1: {} })
      .release(1, 1)
      .take(0, { 0: { ...post('a'), restUntil: 9 } })
      .commit(1, { 1: reading([a]) });
    expect(await broken(script.reach(2))).toEqual([]);
  });
});

describe('mail', () => {
  const subscriber = { subscriptions: [CHANNEL] };
  const rest = { restUntil: 9 };
  const sent = () =>
    pair({ delay: 2 }, subscriber).take(0, { 0: { ...post('a'), ...rest }, 1: rest });
  const received = { received: ['m0.0.0'], ...rest };

  test('wakes a subscriber in the very step that the delay ends', async () => {
    expect(await broken(sent().take(2, { 1: received }).reach(5))).toEqual([]);
    expect(await broken(sent().reach(5))).toEqual(['promise']);
    expect(await broken(sent().take(2, { 1: rest }).reach(5))).toEqual(['mail']);
    expect(await broken(sent().take(1, { 1: received }).reach(2))).toEqual(['mail', 'promise']);
  });

  test('is committed before its reader is released', async () => {
    const script = pair({}, subscriber)
      .take(0, { 1: {} })
      .release(1, 1)
      .take(0, { 0: { ...post('a'), ...rest } })
      .commit(1, { 1: received });
    expect(await broken(script.reach(2))).toEqual(['order']);
  });
});

describe('a writer', () => {
  const writing = (turn, rules) => pair(rules).take(0, { 0: {}, 1: turn }).reach(1);

  test('keeps to its own channel, and to channels that exist', async () => {
    expect(await broken(writing(post('a', 'wall/Bo')))).toEqual([]);
    expect(await broken(writing(post('a')))).toEqual(['writer']);
    expect(await broken(writing(post('a'), { writers: 'anyone' }))).toEqual([]);
    expect(await broken(writing(post('a', 'door/Bo')))).toEqual(['writer']);
  });

  test('that only code can list is said to be unchecked', async () => {
    const report = await audit(await writing(post('a'), { writers: 'listed' }).store(), 'run');
    expect(report).toMatchObject({ ok: true, unchecked: [expect.stringContaining('"wall"')] });
  });
});

test('an institution sees nobody, is seen by nobody, keeps no distance and cannot move', async () => {
  const members = [
    { name: 'Ada', at: at(0) },
    { name: 'Bank', at: at(0), institution: true },
  ];
  const run = (ada, bank) =>
    Script.start([], { started: { members } }).take(0, { 0: ada }).take(0, { 1: bank }).reach(1);
  expect(await broken(run({}, {}))).toEqual([]);
  expect(await broken(run(seeing(body(1, 0)), {}))).toEqual(['read']);
  expect(await broken(run({}, { move: at(1) }))).toEqual(['locality']);
});
