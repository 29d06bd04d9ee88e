import { expect, test } from '@jest/globals';
import { RunState } from '../../domain/state/runState.js';
import { randomChannels } from '../support/randomChannels.js';
import { randomWorld } from '../support/randomWorld.js';
import { forSeeds } from '../support/seeds.js';
import { simulate } from '../support/simulate.js';

const asStored = (state) => JSON.parse(JSON.stringify(state.snapshot()));

test('a snapshot only shortens the fold', () =>
  forSeeds(12, async (seed) => {
    const { world, interventions } = (seed % 3 > 0 ? randomWorld : randomChannels)(seed, {
      steps: 20,
      space: seed > 5,
    });
    const { events, summary } = await simulate(world, {
      interventions,
      mode: seed % 2 ? 'metropolis' : 'runahead',
    });
    const [started] = events;
    const whole = new RunState(started, false);
    let pieced = new RunState(started, false);
    for (const [index, event] of events.entries()) {
      whole.apply(event);
      pieced.apply(event);
      if (index % 40 === 0) pieced = new RunState(started, false, asStored(pieced));
    }
    expect(asStored(pieced)).toEqual(asStored(whole));
    expect(pieced.digest).toBe(summary.digest);
  }));
