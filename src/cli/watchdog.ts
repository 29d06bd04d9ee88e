import { writeSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { executingTurn } from '../../actors/agent/executing.js';
import { blockingCall } from '../util/blockingCall.js';
import { sanitize } from './command.js';

/*
 * Node handles a signal only between two tasks, so an endless loop in a user's code would outlive
 * every Ctrl-C. A second thread therefore watches a heartbeat. While that has stopped, it interrupts
 * the main thread through the inspector, and calls `probe` there.
 */

const INTERVAL_MS = 400;
/** How many probes in a row must find one turn or one call of Python, or else any code, before it counts as a loop. */
const PROBES = { inOneCall: 3, anywhere: 25 };
const PROBE = 'metropolis.probe';

const WATCHER = `
  const { Session } = process.getBuiltinModule('node:inspector');
  const beats = process.getBuiltinModule('node:worker_threads').workerData;
  let seen;
  setInterval(() => {
    if (Atomics.load(beats, 0) !== seen) return void (seen = Atomics.load(beats, 0));
    const session = new Session();
    session.connectToMainThread();
    const expression = 'globalThis[Symbol.for("${PROBE}")]?.()';
    session.post('Runtime.evaluate', { expression }, () => session.disconnect());
  }, ${INTERVAL_MS});`;

/** Calls `onBlocked(true)` from inside code that does not return, and `onBlocked(false)` if it does. */
export function watchForEndlessLoop(onBlocked: (blocked: boolean) => void): () => void {
  const beats = new Int32Array(new SharedArrayBuffer(4));
  let blocked = false;
  let probes = 0;
  let last: { call?: object; probes: number } = { probes: 0 };

  function probe(): void {
    const turn = executingTurn();
    const call = turn ?? blockingCall.current;
    last = { call, probes: call && call === last.call ? last.probes + 1 : 1 };
    if (blocked || (++probes < PROBES.anywhere && last.probes < PROBES.inOneCall)) return;
    onBlocked((blocked = true));
    if (!turn) return;
    const where = `${sanitize(turn.name)} is busy in ${turn.stepName}`;
    writeSync(
      2,
      `\n${where}, and nothing else can run. If that is an endless loop, press Ctrl-C.\n`,
    );
  }

  const heartbeat = setInterval(() => {
    Atomics.add(beats, 0, 1);
    probes = 0;
    last = { probes: 0 };
    if (blocked) onBlocked((blocked = false));
  }, INTERVAL_MS / 2).unref();
  Reflect.set(globalThis, Symbol.for(PROBE), probe);
  // Where Node is built without the inspector, there is no watchdog.
  const watcher = new Worker(WATCHER, { eval: true, workerData: beats, execArgv: [] });
  watcher.on('error', () => {}).unref();
  return () => {
    clearInterval(heartbeat);
    Reflect.deleteProperty(globalThis, Symbol.for(PROBE));
    void watcher.terminate();
  };
}
