import { setTimeout as sleep } from 'node:timers/promises';
import { constants, createContext } from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';

/** Node's own modules make these, so tests must see Node's and not the context's. */
const SHARED = new Set(['ArrayBuffer', 'Uint8Array']);

/** Jest kills a worker that does not end within this time, and does not say which test is at fault. */
const EXIT_MS = 500;

/** Node lists no thread among its resources, and one that a store has left makes the exit slow. */
const threads = new Set();
process.on('worker', (thread) => {
  threads.add(thread);
  thread.once('exit', () => threads.delete(thread));
});

const openResources = () => [
  ...process.getActiveResourcesInfo(),
  ...Array.from(threads, () => 'Thread'),
];

/**
 * Jest's Node environment, with an ordinary global object. In jest's own, each use of a global such
 * as `Math` goes through a proxy, which slows the engine's hot loops many times over.
 */
export default class PlainGlobalEnvironment extends TestEnvironment {
  constructor(config, context) {
    super(config, context);
    this.testPath = context.testPath;
    this.resourcesBefore = openResources();
    const proxied = this.global;
    const plain = createContext(constants.DONT_CONTEXTIFY);
    for (const key of Reflect.ownKeys(proxied)) {
      if (key in plain && !SHARED.has(key)) continue;
      const settle = (value) =>
        Object.defineProperty(plain, key, { value, configurable: true, writable: true })[key];
      Object.defineProperty(plain, key, {
        get: () => settle(proxied[key]),
        set: settle,
        configurable: true,
      });
    }
    plain.global = plain;
    this.context = this.global = plain;
  }

  /** Names a test file that leaves a timer, a socket, a thread or a process behind. */
  async teardown() {
    await super.teardown();
    for (let waitedMs = 0; this.#leaks().length > 0; waitedMs += 10) {
      if (waitedMs < EXIT_MS) await sleep(10);
      else
        return void process.stderr.write(
          `${this.testPath} left open: ${this.#leaks().join(', ')}\n`,
        );
    }
  }

  #leaks() {
    const open = openResources();
    for (const kind of this.resourcesBefore)
      if (open.includes(kind)) open.splice(open.indexOf(kind), 1);
    return open;
  }
}
