import { and, eq, getTableColumns, gt, inArray, sql, type SQL } from 'drizzle-orm';
import type { Document, GraphNode, Snapshot, Store } from '../../../actors/ports/store.js';
import { hashJson } from '../../../domain/hash.js';
import { storeErrors } from '../errors.js';
import { escape } from '../escape.js';
import { counters, documents, nodes, runs, snapshots } from '../schema.js';
import { doubles, integers, texts } from './arrays.js';
import type { Database } from './database.js';

const OWNERS_PER_QUERY = 500;
const DOCUMENTS_PER_QUERY = 1000;

const keyOf = (id: string) => sql`(select key from runs where id = ${escape(id)})`;

/** The lock makes a write beside a run and the run's deletion take turns. */
const lockedRun = (id: string) =>
  sql`(select key from ${runs} where id = ${escape(id)} and not deleted for key share) as locked`;

export async function readSnapshots(
  database: Database,
  id: string,
  owners: readonly number[],
): Promise<Snapshot[]> {
  const sorted = [...new Set(owners)].sort((a, b) => a - b);
  const found: Snapshot[] = [];
  for (let start = 0; start < sorted.length; start += OWNERS_PER_QUERY) {
    const some = integers(sorted.slice(start, start + OWNERS_PER_QUERY), (owner) => owner);
    const rows = await database.run((db) =>
      db
        .select({ owner: snapshots.owner, mark: snapshots.mark, body: snapshots.body })
        .from(snapshots)
        .where(and(eq(snapshots.run, keyOf(id)), sql`${snapshots.owner} = any(${some}::int[])`))
        .orderBy(snapshots.owner),
    );
    found.push(...rows);
  }
  return found;
}

export async function readGraph(database: Database, id: string): Promise<GraphNode[]> {
  const { run, ...columns } = getTableColumns(nodes);
  const rows = await database.run((db) =>
    db
      .select(columns)
      .from(nodes)
      .where(eq(run, keyOf(id)))
      .orderBy(nodes.agent),
  );
  return rows.map(({ channel, ...node }) => (channel === null ? node : { ...node, channel }));
}

export async function putDocument(database: Database, document: Document): Promise<void> {
  const { collection, run, key } = document;
  const body = JSON.stringify(document.body ?? null);
  database.engine.checkDiskSpace?.(body.length);
  const { rowCount } = await database.run((db) =>
    db.execute(sql`
      insert into ${documents} (run, collection, key_hash, key, body)
      select key, ${escape(collection)}, ${hashJson(key)}, ${escape(key)}, ${body}
      from ${run === undefined ? sql`(select 0 as key) as none` : lockedRun(run)}
      on conflict (run, collection, key_hash) do update set body = excluded.body`),
  );
  if (rowCount === 0) throw storeErrors.unknownRun(run!);
}

export async function readDocuments(
  database: Database,
  collection: string,
  run?: string,
  keyPattern?: string,
): Promise<Document[]> {
  const inCollection = and(
    eq(documents.run, run === undefined ? 0 : keyOf(run)),
    eq(documents.collection, collection),
    keyPattern === undefined ? undefined : sql`${documents.key} ~ ${keyPattern}`,
  );
  const found: Document[] = [];
  for (let after: string | undefined = ''; after !== undefined;) {
    const following: SQL = gt(documents.keyHash, after);
    const rows = await database.run((db) =>
      db
        .select()
        .from(documents)
        .where(and(inCollection, following))
        .orderBy(documents.keyHash)
        .limit(DOCUMENTS_PER_QUERY),
    );
    for (const { key, body } of rows) {
      found.push({ collection, ...(run !== undefined && { run }), key, body });
    }
    after = rows[DOCUMENTS_PER_QUERY - 1]?.keyHash;
  }
  return found.sort((a, b) => (a.key < b.key ? -1 : 1));
}

/** Additions go one at a time, so a counter detects a retry by each process's last ticket alone. */
export function createCounting(database: Database): Store['count'] {
  let tickets = 0;
  let queue: Promise<unknown> = Promise.resolve();

  async function add(id: string, amounts: [string, number][]): Promise<Record<string, number>> {
    if (amounts.length === 0) return {};
    const ticket = JSON.stringify({ [database.holder]: ++tickets });
    const names = texts(amounts, ([name]) => escape(name));
    const values = doubles(amounts, ([, amount]) => amount);
    // Rows are locked in the order of their names, which rules out deadlock.
    const rows = await database.run((db) =>
      db
        .insert(counters)
        .select(
          sql`select key, name, amount, ${ticket}::jsonb
            from ${lockedRun(id)}, unnest(${names}::text[], ${values}::float8[]) as added(name, amount)
            order by name`,
        )
        .onConflictDoUpdate({
          target: [counters.run, counters.name],
          set: {
            value: sql`counters.value + case when counters.tickets @> excluded.tickets then 0 else excluded.value end`,
            tickets: sql`counters.tickets || excluded.tickets`,
          },
        })
        .returning({ name: counters.name, value: counters.value }),
    );
    if (rows.length === 0) throw storeErrors.unknownRun(id);
    return Object.fromEntries(rows.map(({ name, value }) => [name, value]));
  }

  // Rows that another process is adding to are left to that one, which also rules out deadlock.
  async function forget(id: string, names: readonly string[]): Promise<void> {
    const ofRun = eq(counters.run, keyOf(id));
    await database.run((db) => {
      const free = db
        .select({ name: counters.name })
        .from(counters)
        .where(and(ofRun, inArray(counters.name, [...names])))
        .for('update', { skipLocked: true });
      return db.delete(counters).where(and(ofRun, inArray(counters.name, free)));
    });
  }

  return (id, amounts, lapsed = []) => {
    const entries = Object.entries(amounts);
    const result = queue.then(async () => {
      const values = await add(id, entries);
      // The additions are made, so a failure here must not have them sent again.
      if (lapsed.length > 0) await forget(id, lapsed).catch(() => {});
      return values;
    });
    queue = result.catch(() => undefined);
    return result;
  };
}
