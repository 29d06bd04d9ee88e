import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from '@jest/globals';
import { hashJson } from '../../domain/hash.js';
import { until } from '../infra/bus/until.js';
import {
  isRunning,
  kill,
  Rig,
  SESSION_TIMEOUT_MS,
  summaryOf,
} from '../src/runtime/distributed/rig.js';
import { privateServices } from '../support/services.js';
import { describeWithData, sharedData } from '../support/sharedData.js';

const SEED = Number(process.env.METROPOLIS_TEST_SEED ?? randomInt(2 ** 31));
const LONGEST_RESEND_MS = 8500;
const WORLD = ['--trace', sharedData('traces/busy'), '--steps', '20', '--concurrency', '4'];

/** Settles if a scheduler ends by itself, which before its fault is a failure. */
const endedEarly = ({ child, ended }) =>
  ended.then(() => (child.killed ? new Promise(() => {}) : summaryOf({ ended })));

describeWithData(`a run on Kafka, with METROPOLIS_TEST_SEED=${SEED}`, () => {
  const { postgres, kafka } = privateServices();
  let [rig, reference, workers] = [undefined, undefined, []];

  beforeAll(async () => {
    process.stderr.write(`METROPOLIS_TEST_SEED=${SEED}\n`);
    const [broker, database] = await Promise.all([kafka.up(), postgres.up()]);
    rig = new Rig(broker.kafka, database.postgres);
    reference = await rig.json('run', ...WORLD, ...(await rig.startModel('reference')).flags);
  });

  /**
   * Runs the world on two workers. The seed picks the mode, the delays and the moment of `fault`,
   * until whose end no call is answered. `after` runs as the run goes on.
   */
  async function survive(id, { fault, after = undefined, standby = false }) {
    let draws = 0;
    const below = (bound) => parseInt(hashJson([SEED, id, draws++]).slice(0, 8), 16) % bound;
    workers = workers.filter(isRunning);
    const missing = Array.from({ length: Math.max(0, 2 - workers.length) }, () =>
      rig.startWorker(),
    );
    workers.push(...(await Promise.all(missing)));

    const model = await rig.startModel(id, () => below(20));
    const mode = ['metropolis', 'lookahead'][below(2)];
    const scene = { model, victim: workers[below(2)], scheduler: undefined, standby: undefined };
    const struck = model.at(20 + below(reference.llmCalls >> 1), async () => {
      await until(() => workers.every((worker) => sharesOf(worker, id).at(-1) > 0), 'the workers');
      if (standby) scene.standby = rig.start(['resume', id, '--standby']);
      await fault(scene);
    });
    scene.scheduler = rig.start(['run', ...WORLD, ...model.flags, '--id', id, '--mode', mode]);
    await Promise.race([struck, endedEarly(scene.scheduler)]);
    await after?.(scene);
    await rig.expectSound(await summaryOf(scene.standby ?? scene.scheduler), reference.digest);
    expect(model.loggedRepeats).toEqual([]);
    return scene;
  }

  const sharesOf = ({ output }, id) =>
    [...output.stderr.matchAll(new RegExp(`Serving (\\d+) shards? of "${id}"`, 'g'))].map(
      ([, count]) => Number(count),
    );

  test('survives kill -9 of a worker', async () => {
    await survive('worker-killed', { fault: ({ victim }) => kill(victim) });
  });

  test('survives a worker that is frozen past its session timeout and then woken', async () => {
    const id = 'worker-frozen';
    const { victim } = await survive(id, {
      async fault({ victim }) {
        // A request that it was frozen halfway through sending would rightly arrive on waking.
        await sleep(1000);
        victim.child.kill('SIGSTOP');
      },
      async after({ victim, model }) {
        const other = workers.find((worker) => worker !== victim);
        await until(() => sharesOf(other, id).at(-1) === 12, 'the other worker to take all');
        const wake = async () => {
          const changes = sharesOf(victim, id).length;
          victim.child.kill('SIGCONT');
          await until(() => sharesOf(victim, id).length > changes + 1, 'it to join again');
        };
        // By then the other has had replies logged that the frozen one was about to ask for.
        await model.at(model.server.calls.length + 30, wake);
      },
    });
    expect(sharesOf(victim, id)).toContain(0);
  });

  test('pays once for calls that outlast the session timeout, although a worker joins', async () => {
    const { model } = await survive('slow-call', {
      async fault() {
        const third = await rig.startWorker(['--run', 'slow-call']);
        await until(() => sharesOf(third, 'slow-call').at(-1) > 0, 'the third worker');
        await sleep(2 * SESSION_TIMEOUT_MS + 1000);
      },
    });
    expect(model.repeated).toEqual([]);
  });

  test('survives kill -9 of the scheduler as shards move, and keeps the replies that came meanwhile', async () => {
    const id = 'scheduler-killed';
    const { model } = await survive(id, {
      async fault(scene) {
        const newcomers = await Promise.all([1, 2].map(() => rig.startWorker(['--run', id])));
        await until(() => newcomers.every((one) => sharesOf(one, id).at(-1) > 0), 'the newcomers');
        // They are sent the open releases again, and so are ready to pay for them.
        await sleep(LONGEST_RESEND_MS);
        await kill(scene.scheduler);
      },
      async after(scene) {
        await sleep(1000);
        scene.standby = rig.start(['resume', id, '--standby']);
      },
    });
    expect(model.repeated).toEqual([]);
  });

  test('fences a frozen scheduler that wakes after the standby has taken over', async () => {
    const id = 'scheduler-frozen';
    await survive(id, {
      standby: true,
      async fault({ scheduler }) {
        scheduler.child.kill('SIGSTOP');
        await until(async () => (await rig.events(id, 'opened')).length === 2, 'the standby');
        scheduler.child.kill('SIGCONT');
      },
      async after({ scheduler }) {
        const stderr = expect.stringMatching(/Error: .*(taken|took) over/);
        expect(await scheduler.ended).toMatchObject({ code: 1, stderr });
      },
    });
  });

  test('survives the deletion of its topics', async () => {
    await survive('topics-deleted', {
      async fault() {
        const topics = await rig.topicsOf('topics-deleted');
        expect(topics).toHaveLength(2);
        await rig.admin((admin) => admin.deleteTopics({ topics }));
      },
    });
  });

  test('survives kill -9 of the database', async () => {
    await survive('database-killed', {
      fault: () => postgres.down('SIGKILL'),
      after: () => sleep(2000).then(() => postgres.up()),
    });
  });

  test('survives kill -9 of the broker', async () => {
    await survive('broker-killed', {
      fault: () => kafka.down('SIGKILL'),
      after: () => kafka.up(),
    });
  });
});
