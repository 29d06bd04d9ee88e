import { watchForEndlessLoop } from './watchdog.js';

export const INTERRUPTED = 130;

const handlers = new Set<() => void>();
let stopWatching = (): void => {};

/** The first signal asks for a clean stop. The second ends the process, which the log survives. */
export function onInterrupt(stop: () => void, stopping: string, parting: string): () => void {
  let firstMs: number | undefined;
  const handle = (): void => {
    // Launchers such as npm pass on the terminal's signal, so one Ctrl-C can arrive twice.
    if (firstMs !== undefined && performance.now() - firstMs < 300) return;
    process.stderr.write(`\n${firstMs === undefined ? stopping : parting}\n`);
    if (firstMs !== undefined) process.exit(INTERRUPTED);
    firstMs = performance.now();
    process.exitCode = INTERRUPTED;
    stop();
  };
  return handleSignals(handle);
}

/** Sets a handler until the result is called. */
function handleSignals(handle: () => void): () => void {
  if (handlers.size === 0) stopWatching = watchForEndlessLoop(onBlocked);
  handlers.add(handle);
  listen(handle, true);
  return () => {
    listen(handle, false);
    if (handlers.delete(handle) && handlers.size === 0) stopWatching();
  };
}

function listen(handle: () => void, on: boolean): void {
  for (const signal of ['SIGINT', 'SIGTERM']) process[on ? 'on' : 'off'](signal, handle);
}

/** No handler can run beside an endless loop. With none set, a signal ends the process by itself. */
function onBlocked(blocked: boolean): void {
  for (const handle of handlers) listen(handle, !blocked);
}

/** Lets work clean up after itself on Ctrl-C. A second Ctrl-C ends the process at once. */
export async function stoppable<Result>(
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const stopListening = handleSignals(() => {
    stopListening();
    controller.abort();
  });
  try {
    return await work(controller.signal);
  } finally {
    stopListening();
  }
}
