import { setTimeout as sleep } from 'node:timers/promises';

/** Waits for `isDone` to give something true, and gives that. */
export async function until(isDone, what, timeoutMs = 90_000) {
  for (const deadline = Date.now() + timeoutMs; ; await sleep(20)) {
    const result = await isDone();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
  }
}
