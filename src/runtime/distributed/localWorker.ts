/* The program of a worker that `--workers` starts. Its settings hold a password, so they come by IPC. */
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Store } from '../../../actors/ports/store.js';
import { messageOf } from '../../../domain/errors.js';
import { openStore } from '../../../infra/store/open.js';
import type { Assignment, LocalWorkerMessage } from './localWorkers.js';
import { runWorkerProcess } from './process.js';

/** How long the worker of a dead scheduler waits for a standby, or a `resume`, to take the run. */
const ORPHAN_MS = 30_000;

const send = (message: LocalWorkerMessage): Promise<unknown> =>
  new Promise((resolve) => process.send!(message, resolve));

async function outliveParent(store: Store, run: string): Promise<void> {
  if (process.connected) await once(process, 'disconnect');
  for (let heldMs = performance.now(); performance.now() - heldMs < ORPHAN_MS; await sleep(1000)) {
    const record = await store.find(run);
    if (record?.progress.status !== 'running') return;
    if (record.held) heldMs = performance.now();
  }
}

const leave = new AbortController();
const stop = (): void => leave.abort();
// The terminal's Ctrl-C comes here too. The second meets no listener, and ends the process.
process.on('SIGTERM', stop).once('SIGINT', stop);

const assigned = once(process, 'message');
await send({ type: 'started' });
const [{ brokers, storeUrl, run }] = (await assigned) as [Assignment];
try {
  const store = await openStore(storeUrl, { create: false });
  outliveParent(store, run).then(stop, stop);
  await runWorkerProcess({
    store,
    run,
    brokers,
    signal: leave.signal,
    warn: (message) => void send({ type: 'warning', message }),
    onShards: () => void send({ type: 'joined' }),
  }).finally(() => store.close());
  process.exit(0);
} catch (error) {
  await send({ type: 'failed', message: messageOf(error) });
  process.exit(1);
}
