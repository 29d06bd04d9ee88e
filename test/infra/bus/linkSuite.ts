import { randomBytes } from 'node:crypto';
import { expect, test } from '@jest/globals';
import { until } from './until.js';

/** All that comes to a link from now on. */
export function collect(link) {
  const received = [];
  link.listen((messages) => messages.forEach((message) => received.push(message)));
  return received;
}

export const order = (agent, step, band, rest = {}) => ({
  type: 'retraction',
  agent,
  step,
  band,
  ...rest,
});

export const report = (agent, step, band, rest = {}) => ({
  ...order(agent, step, band),
  type: 'stalled',
  status: 'paused',
  reason: '',
  ...rest,
});

/** What every bus must do. `open` gives `{ scheduler, worker }`, and `settle` if sending takes time. */
export function linkSuite(open) {
  const directions = [
    ['orders', 'scheduler', 'worker', order],
    ['reports', 'worker', 'scheduler', report],
  ];
  for (const [name, from, to, message] of directions) {
    /** Sends all in one tick, and gives what came. */
    const carrier = async () => {
      const bus = await open();
      const received = collect(bus[to]);
      return async (messages) => {
        for (const each of messages) bus[from].send(each);
        await until(() => received.length >= messages.length, name);
        return received.splice(0);
      };
    };

    test(`${name} arrive unchanged, whatever their text, size and trace`, async () => {
      const carry = await carrier();
      const trace = '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01';
      const sent = [
        message(0, 1, 1, { reason: 'nul \0, half a pair \ud83d, 🏙️, "]\n' }),
        message(0, 2, 1, { trace }),
        message(0, 3, 1, { reason: randomBytes(3 * 2 ** 20).toString('base64'), trace }),
        message(0, 4, 1),
      ];
      expect(await carry(sent)).toEqual(sent);
    });

    test(`in a backlog of ${name}, a lower band and then an earlier step go first`, async () => {
      const bus = await open();
      const sent = [
        ...Array.from({ length: 200 }, (_, at) => message(at, 500 - at, 3)),
        ...Array.from({ length: 200 }, (_, at) => message(200 + at, 300 - at, 2)),
        message(400, 7, 1),
        message(401, 900, 0),
      ];
      for (const each of sent) bus[from].send(each);
      await bus.settle?.();
      const received = collect(bus[to]);
      await until(() => received.length >= sent.length, name);
      expect(received).toEqual(sent.toReversed());
    });

    test(`the ${name} of one agent keep their order across bands`, async () => {
      const carry = await carrier();
      const sent = Array.from({ length: 3000 }, (_, at) =>
        message(at % 37, (at * 7919) % 101, ((at * 104_729) % 11) % 4, { reason: `${at}` }),
      );
      const byAgent = (messages) => messages.toSorted((a, b) => a.agent - b.agent);
      expect(byAgent(await carry(sent))).toEqual(byAgent(sent));
    });
  }
}
