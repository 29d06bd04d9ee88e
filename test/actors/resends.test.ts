import { expect, test } from '@jest/globals';
import { MAX_ROUTINE_RESENDS } from '../../actors/scheduler/dispatcher.js';
import { embedded } from '../../src/runtime/transport.js';
import { simulate } from '../support/simulate.js';

const AGENTS = 5 * MAX_ROUTINE_RESENDS;
const world = {
  name: 'test',
  space: { kind: 'grid' },
  radius: 1,
  speed: 0,
  steps: 1,
  members: Array.from({ length: AGENTS }, (_, id) => ({ name: `a${id}`, at: { x: 9 * id, y: 0 } })),
  agents: { only: { start: () => null, proceed: () => ({}) } },
};

/** Loses every release until `isLost` says otherwise. Gives how many were sent again at each time. */
async function resendsWith(isLost, report = undefined) {
  const sentAt = new Map();
  const sendings = new Array(AGENTS).fill(0);
  async function open(context) {
    const { clock } = context.worker;
    const { link, drain, close } = await embedded.open(context);
    const send = (order) => {
      if (sendings[order.agent]++ > 0) sentAt.set(clock.now(), (sentAt.get(clock.now()) ?? 0) + 1);
      if (!isLost(sendings, order.agent)) link.send(order);
    };
    const listen = (receive) => {
      link.listen(receive);
      if (report) clock.after(1000, () => receive([report]));
    };
    return { link: { send, listen }, resendMs: 2000, drain, close };
  }
  const { summary } = await simulate(world, { transport: { remote: false, open } });
  expect(summary.status).toBe('finished');
  return [...sentAt.values()];
}

test('with no sign of a loss, few releases are sent again at a time, and the last is reached', async () => {
  const counts = await resendsWith((sendings) => sendings.at(-1) < 2);
  expect(Math.max(...counts)).toBe(MAX_ROUTINE_RESENDS);
});

test('once a worker has taken over agents, all overdue releases are sent at once, and only once', async () => {
  const tookOver = { type: 'tookOver', agent: 0, step: 0, band: 1 };
  const counts = await resendsWith((sendings, agent) => sendings[agent] < 3, tookOver);
  expect(counts).toEqual([AGENTS, ...new Array(5).fill(MAX_ROUTINE_RESENDS)]);
});
