import { expect, test } from '@jest/globals';
import { createRandom } from '../../domain/random.js';
import { audit } from '../../src/analysis/audit/audit.js';
import { replayRun } from '../../src/runtime/replay.js';
import { resumeRun } from '../../src/runtime/resume.js';
import { forkRun } from '../../src/runtime/start.js';
import { forgetfulTransport, randomValues } from '../support/randomValues.js';
import { forSeeds } from '../support/seeds.js';
import { simulate, testGateway } from '../support/simulate.js';

const MODES = ['serial', 'sync', 'metropolis', 'lookahead', 'runahead'];
/** So that `SEEDS=2000` has the time that it needs. */
const TIMEOUT_MS = process.env.SEEDS ? 2 ** 30 : undefined;

/** The digest of a run in lock-step that never stops, and in which nothing goes through JSON. */
async function plainDigest(world, interventions) {
  const { summary } = await simulate(world, { mode: 'sync', interventions });
  expect(summary).toMatchObject({ status: 'finished' });
  return summary.digest;
}

async function expectToReplay(store, id, world, digest) {
  const replay = await replayRun(store, id, { world });
  expect(replay.difference).toBeUndefined();
  expect(replay.digest).toBe(digest);
  expect((await audit(store, id)).faults).toEqual([]);
}

test(
  'a resume, a trip through JSON, an unchanged fork of a fork and a replay give the first digest',
  () =>
    forSeeds(12, async (seed) => {
      const random = createRandom('same', seed);
      const { world, moreInterventions } = randomValues(seed);
      const interventions = moreInterventions(random, 0, []);
      const digest = await plainDigest(world, interventions);
      const session = () => ({
        world,
        gateway: testGateway(),
        transport: random.chance(0.7) ? forgetfulTransport(random) : undefined,
      });

      const mode = random.pick(MODES);
      const steps = random.integer(1, world.steps - 1);
      const { store } = await simulate(world, {
        ...session(),
        id: 'run-0',
        mode,
        steps,
        interventions,
      });
      const resumed = await resumeRun(store, 'run-0', { ...session(), steps: world.steps });
      expect(await resumed.done).toMatchObject({ status: 'finished', digest });
      for (const generation of [1, 2]) {
        const fork = await forkRun(store, `run-${generation - 1}`, {
          ...session(),
          id: `run-${generation}`,
          at: random.integer(0, world.steps - 1),
          mode: random.pick(MODES),
        });
        expect(await fork.done).toMatchObject({ status: 'finished', digest });
      }
      await expectToReplay(store, `run-${random.integer(0, 2)}`, world, digest);
    }),
  TIMEOUT_MS,
);

test(
  'forks of forks that add joins in any order equal a run from the start, and replay',
  async () => {
    let overtaken = 0;
    await forSeeds(12, async (seed) => {
      const random = createRandom('forks', seed);
      // Mail gets its id from its place in the list. Where no agent keeps that, any order must do.
      const citesMail = seed % 2 === 0;
      const { world, moreInterventions } = randomValues(seed, { citesMail });
      const all = moreInterventions(random, 0, []);
      const { store } = await simulate(world, { id: 'run-0', interventions: all });
      let digest;
      for (const generation of [1, 2, 3]) {
        const at = random.integer(0, world.steps - 1);
        const interventions = random.chance(0.8) ? moreInterventions(random, at, all) : [];
        const joins = (list) => list.filter(({ kind }) => kind === 'join');
        for (const { step } of joins(interventions))
          overtaken += Number(joins(all).some((join) => join.step > step));
        all.push(...interventions);
        const fork = await forkRun(store, `run-${generation - 1}`, {
          id: `run-${generation}`,
          at,
          interventions,
          world,
          mode: random.pick(MODES),
          gateway: testGateway(),
          transport: forgetfulTransport(random),
        });
        ({ digest } = await fork.done);
      }
      const listed = citesMail ? all : all.toSorted((a, b) => a.step - b.step);
      expect(digest).toBe(await plainDigest(world, listed));
      await expectToReplay(store, 'run-3', world, digest);
    });
    // Some newcomers must have come before one whom the parent had scheduled.
    if (!process.env.SEED) expect(overtaken).toBeGreaterThan(2);
  },
  TIMEOUT_MS,
);
