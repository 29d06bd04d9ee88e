import { setTimeout as sleep } from 'node:timers/promises';
import type { RunRecord } from '../../../actors/ports/store.js';
import { messageOf, PauseError } from '../../../domain/errors.js';
import { Membership } from './membership.js';
import { runWorkerSession, type WorkerSessionOptions } from './workerSession.js';

export interface ServeOptions extends WorkerSessionOptions {
  /** Serves this run alone, and returns once it has finished. It need not exist yet. */
  readonly run?: string;
}

const POLL_INTERVAL_MS = 500;
/** A run that could not be served is tried again after this long, or with its next scheduler. */
const RETRY_MS = 30_000;

/** Serves the store's Kafka runs as they come, until `signal` aborts. Gives the ids of those served. */
export async function serveRuns(options: ServeOptions): Promise<string[]> {
  const { store, run: only, warn } = options;
  const served = new Set<string>();
  const sessions = new Map<
    string,
    { readonly ended: Promise<void>; readonly stop: AbortController }
  >();
  const failures = new Map<string, { term: number; untilMs: number; reason: string }>();
  const fatal = new AbortController();
  const signal = AbortSignal.any([options.signal, fatal.signal]);
  const stopAll = (): void => sessions.forEach(({ stop }) => stop.abort());
  signal.addEventListener('abort', stopAll);

  async function consider({ id, held }: RunRecord): Promise<void> {
    if (!held || sessions.has(id)) return;
    const { scheduler } = await new Membership(store, id).read();
    const last = failures.get(id);
    if (scheduler?.state !== 'open' || signal.aborted) return;
    if (last?.term === scheduler.term && performance.now() < last.untilMs) return;
    const stop = new AbortController();
    const onShards: WorkerSessionOptions['onShards'] = (run, shards) => {
      served.add(run);
      options.onShards(run, shards);
    };
    const ended = runWorkerSession(id, scheduler, { ...options, signal: stop.signal, onShards })
      .catch((error: unknown) => {
        if (only !== undefined) return fatal.abort(error);
        const reason = messageOf(error);
        if (reason !== last?.reason) warn(`Not serving "${id}": ${reason}`);
        failures.set(id, { term: scheduler.term, untilMs: performance.now() + RETRY_MS, reason });
      })
      .finally(() => sessions.delete(id));
    sessions.set(id, { ended, stop });
  }

  /** Tells whether there is anything left to wait for. */
  async function poll(): Promise<boolean> {
    const found = only === undefined ? await store.runs() : [await store.find(only)];
    const runs = found.filter((run) => run !== undefined);
    // A run can also end without a word from its scheduler, if it is resumed without Kafka.
    const open = runs.filter(
      (run) => run.held || (run.progress.status === 'running' && !run.deleted),
    );
    for (const [id, { stop }] of sessions) if (!open.some((run) => run.id === id)) stop.abort();
    for (const run of open) await consider(run);
    return only === undefined || open.length > 0 || runs[0]?.progress.status !== 'finished';
  }

  const warnOfOutage = (error: unknown): true => {
    if (!(error instanceof PauseError)) throw error;
    warn(error.message);
    return true;
  };
  try {
    while (!signal.aborted && (await poll().catch(warnOfOutage))) {
      await sleep(POLL_INTERVAL_MS, undefined, { signal }).catch(() => {});
    }
  } finally {
    stopAll();
    await Promise.all([...sessions.values()].map(({ ended }) => ended));
  }
  fatal.signal.throwIfAborted();
  return [...served];
}
