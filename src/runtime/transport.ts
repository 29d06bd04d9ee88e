import type { WorkerInput } from '../../actors/agent/runtime.js';
import { Worker } from '../../actors/agent/worker.js';
import type { RunRecord, Store } from '../../actors/ports/store.js';
import type { Connection } from '../../actors/scheduler/input.js';
import { createInProcessBus } from '../../infra/bus/inProcess.js';
import type { ModelSettings } from '../../infra/gateway/settings.js';

export interface OpenConnection extends Connection {
  close(): Promise<void>;
}

export interface TransportContext {
  readonly store: Store;
  readonly run: RunRecord;
  readonly settings: ModelSettings;
  /** All that a worker in the scheduler's own process needs, but its link. */
  readonly worker: Omit<WorkerInput, 'link'>;
  readonly warn: (message: string) => void;
}

/** Where a run's agents run: in this process, or in workers. */
export interface Transport {
  /** Whether workers are other processes, which share the real clock and the store's counters. */
  readonly remote: boolean;
  /** Throws if the transport is unreachable. It is called before a new run takes its id. */
  check?(): Promise<void>;
  open(context: TransportContext): Promise<OpenConnection>;
}

/** All agents in the scheduler's process. */
export const embedded: Transport = {
  remote: false,
  open({ worker: input }) {
    const bus = createInProcessBus(input.clock);
    const worker = new Worker({ ...input, link: bus.worker });
    return Promise.resolve({
      link: bus.scheduler,
      // Without the tail, nothing could keep calls back.
      fastPaths: input.tail && { deliverNow: bus.deliverNow, wholeSteps: true },
      drain: () => worker.halt().then(() => bus.drained()),
      close: () => {
        worker.forget(() => true);
        return Promise.resolve();
      },
    });
  },
};
