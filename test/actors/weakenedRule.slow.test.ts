import { expect, jest, test } from '@jest/globals';
import * as writers from '../../domain/channels/writers.js';
import * as rules from '../../domain/schedule/rules.js';

/** The rules as if everyone stood one tile further off than they do. */
const weakened = (rulesOf) => (layout) => {
  const sound = rulesOf(layout);
  const further = (lead) => (ahead, behind, limit) => {
    const [dx, dy] = [behind.x - ahead.x, behind.y - ahead.y];
    const away =
      Math.abs(dx) >= Math.abs(dy)
        ? { ...behind, x: behind.x + Math.sign(dx) }
        : { ...behind, y: behind.y + Math.sign(dy) };
    return lead(ahead, away, limit);
  };
  return { ...sound, lead: further(sound.lead), restingLead: further(sound.restingLead) };
};

jest.unstable_mockModule('../../domain/schedule/rules.js', () => ({
  paperRules: weakened(rules.paperRules),
  lookaheadRules: weakened(rules.lookaheadRules),
}));
/** Readers wait for one step too few. */
jest.unstable_mockModule('../../domain/channels/writers.js', () => ({
  ...writers,
  ChannelWriters: class extends writers.ChannelWriters {
    waitFor(channel) {
      const wait = super.waitFor(channel);
      return { ...wait, delay: wait.delay + 1 };
    }
  },
}));
const { randomChannels } = await import('../support/randomChannels.js');
const { audit } = await import('../../src/analysis/audit/audit.js');
const { randomWorld } = await import('../support/randomWorld.js');
const { eventsOf, simulate } = await import('../support/simulate.js');
const { createMemoryStore } = await import('../../infra/store/memory.js');

const WEAK = {
  'a rule of space that is one tile too weak': (seed) =>
    randomWorld(seed, { kind: 'grid', radius: 2, speed: 1, agents: 12 }),
  'a wait on a channel that is one step too short': (seed) => randomChannels(seed, { steps: 15 }),
};

test.each(
  Object.keys(WEAK).flatMap((what) => ['metropolis', 'lookahead'].map((mode) => [mode, what])),
)('in %s, %s breaks the outcome and the audit', async (mode, what) => {
  const caught = { outcome: 0, audit: 0 };
  for (let seed = 0; seed < 8; seed++) {
    const { world } = WEAK[what](seed);
    const { digest } = (await simulate(world, { mode: 'sync' })).summary;
    const store = createMemoryStore();
    // The engine's own invariant may stop the run, which is a wrong outcome too.
    const weak = await simulate(world, { mode, store, id: 'weak' }).catch((error) =>
      expect(error.message).toMatch(/^Invariant broken/),
    );
    expect((await eventsOf(store, 'weak')).length).toBeGreaterThan(0);
    caught.outcome += Number(weak?.summary.digest !== digest);
    caught.audit += Number(!(await audit(store, 'weak')).ok);
  }
  expect(caught.outcome).toBeGreaterThan(0);
  expect(caught.audit).toBeGreaterThan(0);
});
