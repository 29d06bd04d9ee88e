import { notify } from '../../../infra/files/notify.js';
import { blockingCall } from '../../util/blockingCall.js';

/** A call in a Python turn that may give another result in a replay. */
export interface PythonFinding {
  readonly agent: string;
  readonly step: number;
  /** Such as `time.time()`. */
  readonly name: string;
  readonly kind: 'clock' | 'random' | 'race';
  readonly place?: string;
}

/** While it holds a listener, Python watches its turns, which slows them. `check` adds one. */
export const pythonWatchers = new Set<(finding: PythonFinding) => void>();

/**
 * Runs a call that blocks until Python answers, and names it once it has taken `patienceMs`. The
 * call must invoke its argument now and then, because no timer can fire meanwhile.
 */
export function watchCall<T>(
  describe: () => string,
  patienceMs: number,
  call: (onWait: () => void) => T,
): T {
  // `check` would report `performance.now()` here as a use of the clock by the world.
  const began = process.uptime();
  const onWait = (): void => {
    if ((process.uptime() - began) * 1000 < patienceMs) return;
    notify(
      `Python has been busy for ${patienceMs / 1000} s with ${describe()}, and nothing else can run. If it hangs, press Ctrl-C.`,
    );
  };
  blockingCall.current = onWait;
  try {
    return call(onWait);
  } finally {
    blockingCall.current = undefined;
  }
}
