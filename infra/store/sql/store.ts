import type { Store } from '../../../actors/ports/store.js';
import { putAsset, readAsset } from './assets.js';
import { Claims } from './claims.js';
import { Database } from './database.js';
import type { DatabaseEngine } from './engine.js';
import { migrate } from './migrate.js';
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
export async function openSqlStore(engine: DatabaseEngine, leaseMs: number): Promise<Store> {
  const database = await Database.connect(engine);
  try {
    await migrate(database);
  } catch (error) {
    await database.close();
    throw error;
  }
  const claims = new Claims(database, leaseMs);
  return {
    create: (run, first) => createRun(database, run, first),
    find: async (id) => (await listRuns(database, id))[0],
    runs: () => listRuns(database),
    delete: (id) => deleteRun(database, id),
    claim: (id, options) => claims.claim(id, options?.standby),
    read: (id, filter = {}) => readLog(database, id, filter),
    snapshots: (id, owners) => readSnapshots(database, id, owners),
    graph: (id) => readGraph(database, id),
    putAsset: (bytes) => putAsset(database, bytes),
    asset: (hash) => readAsset(database, hash),
    putDocument: (document) => putDocument(database, document),
    documents: (collection, run) => readDocuments(database, collection, run),
    count: createCounting(database),
    close: () => {
      claims.stop();
      return database.close();
    },
  };
}
