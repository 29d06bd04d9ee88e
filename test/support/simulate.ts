import { openModels } from '../../infra/gateway/open.js';
import { createMemoryStore } from '../../infra/store/memory.js';
import { History, readEvents } from '../../src/runtime/history.js';
import { startRun } from '../../src/runtime/start.js';
import { prepareProgram } from '../../src/scenarios/build.js';

/** The offline model, with other traits, and with replies from `reply` wherever that gives one. */
export function testGateway({ models = { gpus: 2 }, traits = undefined, reply = undefined } = {}) {
  const offline = openModels(models);
  return {
    ...offline,
    check: async () => ({ ...(await offline.check()), ...traits }),
    send(call) {
      const pending = offline.send(call);
      if (!reply) return pending;
      const answer = pending.answer.then((answer) => {
        const given = reply(call.request, call) ?? answer.reply;
        return {
          ...answer,
          reply: typeof given === 'string' ? { text: given, finish: 'stop' } : given,
        };
      });
      const [promote, withdraw, cancel] = ['promote', 'withdraw', 'cancel'].map((name) =>
        pending[name].bind(pending),
      );
      return { answer, promote, withdraw, cancel };
    },
  };
}

export async function eventsOf(store, id, filter = {}) {
  const events = [];
  for await (const page of readEvents(store, id, filter))
    for (const event of page) events.push(event);
  return events;
}

/** Runs a world on the virtual clock and, unless one is given, a store in memory. */
export async function simulate(world, { store = createMemoryStore(), ...options } = {}) {
  const live = await startRun(store, prepareProgram(world), {
    gateway: testGateway(options),
    ...options,
  });
  const summary = await live.done;
  return {
    summary,
    store,
    history: await History.open(store, live.id),
    events: await eventsOf(store, live.id),
  };
}
