import { assign, fromCallback, fromPromise, setup, stateIn } from 'xstate';
import type { Report } from '../ports/bus.js';
import type { Stall } from '../stall.js';
import { SchedulerCore } from './core.js';
import type { SchedulerInput } from './input.js';

type SchedulerEvent =
  | { readonly type: 'reported'; readonly reports: readonly Report[] }
  /** Something happened off the bus: a scene was resolved, a person intervened, inline turns are due. */
  | { readonly type: 'woken' }
  | { readonly type: 'overdue' }
  | { readonly type: 'graphDue' }
  | { readonly type: 'stored' }
  | { readonly type: 'storeFailed'; readonly error: unknown }
  | { readonly type: 'held' }
  | { readonly type: 'unheld' }
  | { readonly type: 'stopped'; readonly stall: Stall };

/** Stores what has gathered, as one transaction, and only then lets out what rests on it. */
async function store(core: SchedulerCore): Promise<void> {
  const { journal, connection, onEvents } = core.input;
  const transaction = core.outbox.take();
  const { events, entries, orders } = transaction;
  const { progress } = core;
  let stored = false;
  try {
    const nodes = core.rows.take(
      progress.status !== 'running' || (entries.length === 0 && !transaction.releaseClock),
    );
    const snapshots = [...transaction.snapshots.values()];
    if (entries.length > 0 || nodes) await journal.append({ entries, snapshots, nodes, progress });
    stored = true;
    core.storedProgress = progress;
    for (const order of orders) connection.link.send(order);
    if (events.length > 0) onEvents?.(events);
  } finally {
    core.outbox.settle(transaction, stored);
  }
}

/** Stores one transaction after another, until no more gathers. */
async function storeAll(core: SchedulerCore): Promise<void> {
  const { outbox } = core;
  do {
    await outbox.whenDue();
    if (outbox.isAbandoned) return;
    await store(core);
  } while (!outbox.isEmpty);
}

/**
 * The life of a scheduler. Two regions run side by side: `flow` decides from memory and never waits
 * for the store, while `log` stores one transaction at a time, each with all that gathered since
 * the last.
 */
export const schedulerMachine = setup({
  types: {
    context: {} as { core: SchedulerCore; error?: unknown },
    input: {} as SchedulerInput,
    events: {} as SchedulerEvent,
  },
  actors: {
    listen: fromCallback<SchedulerEvent, SchedulerInput>(({ input, sendBack }) =>
      input.connection.link.listen((reports) => sendBack({ type: 'reported', reports })),
    ),
    watchForLosses: fromCallback<SchedulerEvent, SchedulerCore>(({ input: core, sendBack }) => {
      const { clock, connection } = core.input;
      const { resendMs } = connection;
      if (!resendMs) return;
      let cancel = clock.after(resendMs / 4, function tick() {
        cancel = clock.after(resendMs / 4, tick);
        sendBack({ type: 'overdue' });
      });
      return core.alsoOnDispose(() => cancel());
    }),
    watchGraph: fromCallback<SchedulerEvent, SchedulerCore>(({ input: core, sendBack }) => {
      const timer = setInterval(() => sendBack({ type: 'graphDue' }), core.rows.intervalMs);
      return core.alsoOnDispose(() => clearInterval(timer));
    }),
    salvage: fromPromise<void, SchedulerInput>(({ input }) => input.connection.salvage!()),
    drain: fromPromise<void, SchedulerCore>(({ input }) => input.drain()),
  },
  guards: {
    isOver: ({ context }) => context.core.isOver,
    followsCrash: ({ context }) => context.core.input.connection.salvage !== undefined,
    hasWork: ({ context }) => !context.core.outbox.isEmpty,
    graphIsStale: ({ context }) => context.core.rows.stale,
  },

  actions: {
    receive: ({ context, event }) => {
      if (event.type === 'reported') context.core.receive(event.reports);
    },
    logMoves: ({ context }) => context.core.logMoves(),
    takeInlineTurns: ({ context }) => void context.core.takeInlineTurns(),
    flush: ({ context }) => context.core.outbox.flush(),
    advance: ({ context }) => context.core.advance(),
    /** An invoked promise would cost an actor each time. */
    store: ({ context, self }) =>
      void storeAll(context.core).then(
        () => self.send({ type: 'stored' }),
        (error: unknown) => self.send({ type: 'storeFailed', error }),
      ),
    close: ({ context }) => context.core.close(),
  },
}).createMachine({
  id: 'scheduler',
  context: ({ input, self }) => ({
    core: new SchedulerCore(input, () => self.send({ type: 'woken' })),
  }),
  initial: 'open',
  states: {
    open: {
      type: 'parallel',
      invoke: { src: 'listen', input: ({ context }) => context.core.input },
      onDone: 'closed',
      states: {
        flow: {
          initial: 'starting',
          on: {
            reported: { actions: ['receive', 'logMoves', 'flush'] },
            woken: { actions: ['takeInlineTurns', 'logMoves', 'flush'] },
            stopped: { actions: ({ context, event }) => context.core.stop(event.stall) },
          },
          states: {
            starting: {
              always: [{ guard: 'followsCrash', target: 'salvaging' }, { target: 'releasing' }],
            },
            /** Releases wait for the log, so every one that follows finds these replies stored. */
            salvaging: {
              invoke: {
                src: 'salvage',
                input: ({ context }) => context.core.input,
                onDone: 'releasing',
              },
              always: { guard: 'isOver', target: 'draining' },
              on: { held: 'holding' },
            },
            releasing: {
              entry: 'advance',
              invoke: { src: 'watchForLosses', input: ({ context }) => context.core },
              always: { guard: 'isOver', target: 'draining' },
              on: {
                reported: { actions: ['receive', 'advance'] },
                woken: { actions: 'advance' },
                overdue: { actions: ({ context }) => context.core.resend() },
                held: 'holding',
              },
            },
            /** A person has paused the run. Steps under way end, and no other begins. */
            holding: {
              entry: [({ context }) => context.core.steering.hold(true), 'flush'],
              exit: ({ context }) => context.core.steering.hold(false),
              always: { guard: 'isOver', target: 'draining' },
              on: { unheld: 'releasing' },
            },
            /** Replies that are being paid for are still logged. */
            draining: {
              entry: 'flush',
              invoke: {
                src: 'drain',
                input: ({ context }) => context.core,
                onDone: 'drained',
                onError: 'drained',
              },
            },
            drained: { type: 'final', entry: ['close', 'flush'] },
          },
        },
        log: {
          initial: 'idle',
          invoke: { src: 'watchGraph', input: ({ context }) => context.core },
          states: {
            idle: {
              always: [
                { guard: 'hasWork', target: 'storing' },
                { guard: stateIn({ open: { flow: 'drained' } }), target: 'flushed' },
              ],
              on: { graphDue: { guard: 'graphIsStale', target: 'storing' } },
            },
            storing: {
              entry: 'store',
              on: {
                stored: 'idle',
                storeFailed: {
                  target: '#scheduler.broken',
                  actions: assign({ error: ({ event }) => event.error }),
                },
              },
            },
            flushed: { type: 'final' },
          },
        },
      },
    },
    closed: { type: 'final' },
    /** The store failed or fenced this scheduler. The log ends at the last whole transaction. */
    broken: { type: 'final' },
  },
});
