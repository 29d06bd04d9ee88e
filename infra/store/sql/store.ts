import type { Store } from '../../../actors/ports/store.js';
import { putAsset, readAsset } from './assets.js';
import { Claims } from './claims.js';
import { Database } from './database.js';
import type { DatabaseEngine } from './engine.js';
import { migrate } from './migrate.js';
import { findMisfiled } from './misfiled.js';
import { readLog } from './read.js';
import { createRun, deleteRun, listRuns } from './runs.js';
import {
  createCounting,
  putDocument,
  readDocuments,
  readGraph,
  readSnapshots,
} from './sideTables.js';

/** The store on either engine. */
export async function openSqlStore(
  engine: DatabaseEngine,
  leaseMs: number,
  warn: (message: string) => void,
): Promise<Store> {
  const database = await Database.connect(engine);
  const claims = new Claims(database, leaseMs, warn);
  try {
    await migrate(database);
    await claims.catchUp();
  } catch (error) {
    await claims.stop();
    await database.close();
    throw error;
  }
  return {
    create: (run, first) => createRun(database, run, first),
    find: async (id) => (await claims.catchUp(id).then(() => listRuns(database, id)))[0],
    runs: () => claims.catchUp().then(() => listRuns(database)),
    delete: (id) => claims.catchUp(id).then(() => deleteRun(database, id)),
    claim: (id, options) => claims.claim(id, options?.standby),
    async *read(id, filter = {}) {
      await claims.flush(id);
      yield* readLog(database, id, filter);
    },
    misfiled: (id) => findMisfiled(database, id),
    snapshots: (id, owners) => claims.flush(id).then(() => readSnapshots(database, id, owners)),
    graph: (id) => claims.flush(id).then(() => readGraph(database, id)),
    putAsset: (bytes) => putAsset(database, bytes),
    asset: (hash) => readAsset(database, hash),
    putDocument: (document) => putDocument(database, document),
    documents: (...query) => readDocuments(database, ...query),
    count: createCounting(database),
    close: () => claims.stop().then(() => database.close()),
  };
}
