import type { LogReader } from '../../actors/ports/logReader.js';
import type { LogTail } from '../../actors/ports/logTail.js';
import type { Tracer } from '../../actors/ports/tracer.js';
import type { Outbox } from '../../actors/scheduler/outbox.js';

/** Agents in the scheduler's process run ahead of the store, so the store must catch up before they read it. */
export function readerBehind(tail: LogTail, reader: LogReader): LogReader {
  const afterTail =
    <Found>(read: (agent: number, step: number) => Promise<Found>) =>
    async (agent: number, step: number): Promise<Found> => {
      await tail.whenStored(tail.lastSeq);
      return read(agent, step);
    };
  const replies = reader.replies?.bind(reader);
  return {
    ...reader,
    restore: afterTail(reader.restore.bind(reader)),
    replies: replies && afterTail(replies),
  };
}

/** A span keeps the time at which it ended, and is exported only once the events until then are stored. */
export function tracerBehind(outbox: Outbox, tracer: Tracer): Tracer {
  return {
    start(name, parent, attributes) {
      const span = tracer.start(name, parent, attributes);
      return {
        context: span.context,
        end(error) {
          const atMs = performance.now();
          // A cluster's span ends as it commits, and its move is logged before the next microtask.
          queueMicrotask(() => outbox.onceStored(() => span.end(error, atMs)));
        },
      };
    },
  };
}
