import { Worker } from '../../actors/agent/worker.js';
import { MetropolisError } from '../../domain/errors.js';
import { eventsOf } from './simulate.js';

const SHARDS = 4;

/**
 * Workers in this process, behind a bus that loses, repeats and delays messages. On a seeded
 * schedule, workers are killed, or frozen and woken after their agents have gone to another, and
 * the broker goes down with all that it held. `faults` counts what happened.
 */
export function faultyCluster(random, faults) {
  return {
    remote: false,
    async open({ store, run, worker: input }) {
      const { clock } = input;
      const recall = async (agent, step, key) =>
        (
          await eventsOf(store, run.id, {
            kinds: ['replied'],
            agents: [agent],
            fromStep: step,
            beforeStep: step + 1,
          })
        ).find((event) => event.key === key);
      let [toScheduler, outage, downUntilMs, closed] = [undefined, 0, 0, false];

      function carry(message, deliver) {
        const [copies, sentIn] = [random.chance(0.05) ? 2 : Number(!random.chance(0.02)), outage];
        faults.lost += Number(copies === 0);
        faults.repeated += Number(copies === 2);
        for (let copy = 0; copy < copies && clock.now() >= downUntilMs; copy++) {
          const text = JSON.stringify(message);
          clock.after(
            random.chance(0.05) ? random.integer(1, 30_000) : 1,
            () => sentIn === outage && !closed && deliver(JSON.parse(text)),
          );
        }
      }

      function startWorker() {
        const host = { alive: true, frozenUntilMs: 0 };
        const whenAwake = (act) =>
          clock.after(Math.max(0, host.frozenUntilMs - clock.now()), () => host.alive && act());
        const link = {
          send: (report) => whenAwake(() => carry(report, (copy) => toScheduler([copy]))),
          listen: (receive) => (host.receive = (order) => whenAwake(() => receive([order]))),
        };
        // A worker in another process cannot see what the scheduler has yet to store.
        const memory = { ...input.memory, recall };
        host.worker = new Worker({ ...input, link, memory, tail: undefined });
        hosts.push(host);
        return host;
      }
      const hosts = [];
      const owners = Array.from({ length: SHARDS }, startWorker);

      function strike() {
        if (closed) return;
        const shard = random.integer(0, SHARDS - 1);
        const fault = random.pick(['killed', 'frozen', 'brokerDown']);
        faults[fault]++;
        if (fault === 'brokerDown') [outage, downUntilMs] = [outage + 1, clock.now() + 5000];
        else {
          const old = owners[shard];
          if (fault === 'frozen') old.frozenUntilMs = clock.now() + 40_000;
          else [old.alive] = [false, old.worker.forget(() => true)];
          owners[shard] = startWorker();
        }
        clock.after(random.integer(10_000, 120_000), strike);
      }
      clock.after(random.integer(0, 20_000), strike);

      const send = (order) => {
        const owner = owners[order.agent % SHARDS];
        carry(order, owner.receive);
        // During a rebalance, two workers can both believe that they own an agent.
        if (random.chance(0.05)) carry(order, random.pick(owners).receive);
      };
      return {
        link: { send, listen: (receive) => (toScheduler = receive) },
        resendMs: 8000,
        drain: async () => {},
        async close() {
          closed = true;
          for (const host of hosts) [host.alive] = [false, host.worker.forget(() => true)];
        },
      };
    },
  };
}

/** A store whose writer dies in some transaction, before or after that is stored. */
export function dyingStore(store, random, faults) {
  async function claim(id) {
    const writer = await store.claim(id);
    let transactionsLeft = random.integer(5, 60);
    async function append(batch) {
      if (--transactionsLeft > 0) return writer.append(batch);
      if (random.chance(0.5)) await writer.append(batch);
      faults.schedulerDied++;
      throw new MetropolisError('The scheduler died.');
    }
    return { append, release: () => writer.release() };
  }
  return new Proxy(store, {
    get: (_, name) => (name === 'claim' ? claim : store[name]?.bind(store)),
  });
}
