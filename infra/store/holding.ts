import type { Clock } from '../../actors/ports/clock.js';
import type { Store } from '../../actors/ports/store.js';

/** The same store, which holds a clock while it reads or writes for a run, a survey or a measure. */
export function holdingStore(store: Store, clock: Clock): Store {
  const held = <Result>(work: Promise<Result>): Promise<Result> => work.finally(clock.hold());
  return {
    ...store,
    find: (id) => held(store.find(id)),
    runs: () => held(store.runs()),
    snapshots: (id, owners) => held(store.snapshots(id, owners)),
    asset: (hash) => held(store.asset(hash)),
    documents: (...query) => held(store.documents(...query)),
    putDocument: (document) => held(store.putDocument(document)),
    async claim(id, options) {
      const writer = await store.claim(id, options);
      return { append: (batch) => held(writer.append(batch)), release: () => writer.release() };
    },
    async *read(id, filter) {
      let release = clock.hold();
      try {
        for await (const page of store.read(id, filter)) {
          // The reader may wait for a model before it asks for the next page.
          release();
          yield page;
          release = clock.hold();
        }
      } finally {
        release();
      }
    },
  };
}
