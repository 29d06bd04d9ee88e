import { embedded } from '../../src/runtime/transport.js';

/** Each has the fast paths of those before it too. A run has all of them by default. */
const LEVELS = {
  none: () => undefined,
  'run ahead': () => ({}),
  'inline turns': ({ deliverNow }) => ({ deliverNow }),
  'whole steps': (all) => all,
};
export const FAST_PATHS = Object.keys(LEVELS);

/** Agents in this process, with the fast paths up to one of `FAST_PATHS`. */
export const embeddedWith = (level) => ({
  ...embedded,
  async open(context) {
    const connection = await embedded.open(context);
    return { ...connection, fastPaths: LEVELS[level](connection.fastPaths) };
  },
});
