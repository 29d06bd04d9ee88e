import { expect, test } from '@jest/globals';
import { createVirtualClock } from '../../../infra/clock/virtual.js';
import { sleep } from './calls.js';

test('timers fire by time and then in the order set, and a cancelled one moves nothing', async () => {
  const clock = createVirtualClock();
  const fired = [];
  clock.after(0.1 + 0.2, () => fired.push('a'));
  clock.after(0.3, () => fired.push('b'));
  clock.after(0.1, () => fired.push('first'));
  clock.after(1e9, () => fired.push('never'))();
  await sleep(clock, 5);
  await new Promise((resolve) => setTimeout(resolve, 5));
  expect(fired).toEqual(['first', 'a', 'b']);
  expect(clock.now()).toBe(5);
});

test('a hold keeps time still, and releasing it twice frees no other hold', async () => {
  const clock = createVirtualClock();
  const [first, second] = [clock.hold(), clock.hold()];
  const slept = sleep(clock, 10);
  first();
  first();
  await new Promise((resolve) => setTimeout(resolve, 10));
  expect(clock.now()).toBe(0);
  second();
  await slept;
  expect(clock.now()).toBe(10);
});
