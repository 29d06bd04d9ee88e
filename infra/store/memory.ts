import type {
  Batch,
  Document,
  EntryFilter,
  GraphNode,
  NewRun,
  Progress,
  RunRecord,
  Snapshot,
  Store,
  Writer,
} from '../../actors/ports/store.js';
import { EMPTY_LOG, type LogEntry, type Head } from '../../domain/events.js';
import { hashText } from '../../domain/hash.js';
import { deletedAncestry, neededBefore, newAssets } from './lineage.js';
import { storeErrors } from './errors.js';

const PAGE_ENTRIES = 2000;

interface MemoryRun extends NewRun {
  readonly createdAt: string;
  progress: Progress;
  head: Head;
  deleted: boolean;
  entries: LogEntry[];
  holder: Writer | undefined;
  readonly standbys: Set<() => void>;
  readonly nodes: Map<number, GraphNode>;
  readonly snapshots: Map<number, Snapshot>;
  readonly counters: Map<string, number>;
}

/** A store that lasts as long as its process. `close` lets go of every run and keeps the data. */
export function createMemoryStore(): Store {
  const runs = new Map<string, MemoryRun>();
  const assets = new Map<string, { readonly bytes: Uint8Array; awaited: number }>();
  const documents = new Map<string, Document>();

  function existing(id: string): MemoryRun {
    const run = runs.get(id);
    if (!run || run.deleted) throw storeErrors.unknownRun(id);
    return run;
  }

  function create(run: NewRun, first: Batch): void {
    const taken = runs.get(run.id);
    if (taken) throw taken.deleted ? storeErrors.idKept(run.id) : storeErrors.idTaken(run.id);
    const parent = run.parent === undefined ? undefined : existing(run.parent);
    const created: MemoryRun = {
      ...copy(run),
      createdAt: new Date().toISOString(),
      progress: first.progress,
      head: EMPTY_LOG,
      deleted: false,
      entries: [],
      holder: undefined,
      standbys: new Set(),
      nodes: new Map(),
      snapshots: new Map(),
      counters: new Map(),
    };
    append(created, first);
    runs.set(run.id, created);
    for (const hash of newAssets(run.setup, parent?.setup)) {
      const asset = assets.get(hash);
      if (asset?.awaited) asset.awaited--;
    }
  }

  function remove(id: string): void {
    const run = existing(id);
    if (run.holder) throw storeErrors.held(id);
    run.deleted = true;
    for (const part of [run.nodes, run.snapshots, run.counters]) part.clear();
    for (const [key, document] of documents) if (document.run === id) documents.delete(key);
    for (const past of deletedAncestry(id, [...runs.values()])) {
      const cut = neededBefore(past.id, [...runs.values()]);
      if (cut === undefined) runs.delete(past.id);
      else past.entries = past.entries.filter(({ seq, step }) => seq === 1 || step < cut);
    }
    const used = new Set([...runs.values()].flatMap(({ setup }) => setup.source.assets ?? []));
    for (const [hash, { awaited }] of assets) if (!awaited && !used.has(hash)) assets.delete(hash);
  }

  async function claim(id: string, { standby }: { standby?: AbortSignal } = {}): Promise<Writer> {
    while (existing(id).holder) {
      if (!standby) throw storeErrors.held(id);
      await untilReleased(existing(id), standby);
    }
    const run = existing(id);
    const writer: Writer = {
      append: promised((batch: Batch) => {
        if (run.holder !== writer) throw storeErrors.fenced(id);
        append(run, batch);
      }),
      release: promised(() => {
        if (run.holder === writer) release(run);
      }),
    };
    run.holder = writer;
    return writer;
  }

  return {
    create: promised(create),
    find: promised((id) => (runs.has(id) ? recordOf(runs.get(id)!) : undefined)),
    runs: promised(() => [...runs.values()].map(recordOf)),
    delete: promised(remove),
    claim,
    async *read(id, filter = {}) {
      const entries = select(runs.get(id)?.entries ?? [], filter);
      for (let start = 0; start < entries.length; start += PAGE_ENTRIES) {
        yield await Promise.resolve(entries.slice(start, start + PAGE_ENTRIES));
      }
    },
    misfiled: promised(() => []),
    snapshots: promised((id, owners) =>
      [...new Set(owners)]
        .sort((a, b) => a - b)
        .flatMap((owner) => runs.get(id)?.snapshots.get(owner) ?? []),
    ),
    graph: promised((id) =>
      [...(runs.get(id)?.nodes.values() ?? [])].sort((a, b) => a.agent - b.agent),
    ),
    putAsset: promised((bytes) => {
      const hash = hashText(bytes);
      const awaited = (assets.get(hash)?.awaited ?? 0) + 1;
      assets.set(hash, { bytes: new Uint8Array(bytes), awaited });
      return hash;
    }),
    asset: promised((hash) => {
      const bytes = assets.get(hash)?.bytes;
      if (!bytes) throw storeErrors.unknownAsset(hash);
      return bytes.slice();
    }),
    putDocument: promised((document) => {
      const { collection, run, key } = document;
      if (run !== undefined) existing(run);
      documents.set(JSON.stringify([collection, run, key]), copy(document));
    }),
    documents: promised((collection, run, keyPattern = '') =>
      [...documents.values()]
        .filter((document) => document.collection === collection && document.run === run)
        .filter(({ key }) => new RegExp(keyPattern).test(key))
        .sort((a, b) => (a.key < b.key ? -1 : 1))
        .map(copy),
    ),
    count: promised((id, amounts, lapsed = []) => {
      const { counters } = existing(id);
      for (const [name, amount] of Object.entries(amounts)) {
        counters.set(name, (counters.get(name) ?? 0) + amount);
      }
      const values = Object.keys(amounts).map((name) => [name, counters.get(name)!] as const);
      for (const name of lapsed) counters.delete(name);
      return Object.fromEntries(values);
    }),
    close: promised(() => runs.forEach(release)),
  };
}

function append(run: MemoryRun, { entries, progress, nodes = [], snapshots = [] }: Batch): void {
  const last = entries.at(-1);
  if (last && entries[0]!.seq <= run.head.seq) {
    if (last.hash === run.head.hash) return;
    throw storeErrors.outOfOrder(run.id);
  }
  for (const entry of entries) run.entries.push(entry);
  for (const { channel, ...node } of nodes)
    run.nodes.set(node.agent, channel ? { ...node, channel } : node);
  for (const snapshot of snapshots) run.snapshots.set(snapshot.owner, snapshot);
  if (last) run.head = { seq: last.seq, hash: last.hash };
  run.progress = progress;
}

function select(entries: readonly LogEntry[], filter: EntryFilter): LogEntry[] {
  const { kinds, fromStep = -Infinity, beforeStep = Infinity, afterSeq = 0 } = filter;
  const agents = filter.agents && new Set<number | null>(filter.agents);
  const selected = entries.filter(
    ({ seq, kind, step, agent }) =>
      seq > afterSeq &&
      step >= fromStep &&
      step < beforeStep &&
      (kinds?.includes(kind) ?? true) &&
      (agents?.has(agent) ?? true),
  );
  return filter.order === 'step' ? selected.sort((a, b) => a.step - b.step) : selected;
}

function recordOf(run: MemoryRun): RunRecord {
  const { id, setup, firstStep, parent, createdAt, progress, head, deleted } = run;
  const held = run.holder !== undefined;
  return copy({ id, setup, firstStep, parent, createdAt, progress, head, held, deleted });
}

function release(run: MemoryRun): void {
  run.holder = undefined;
  for (const wake of run.standbys) wake();
}

async function untilReleased(run: MemoryRun, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  let wake!: () => void;
  await new Promise<void>((resolve) => {
    wake = resolve;
    run.standbys.add(wake);
    signal.addEventListener('abort', wake);
  });
  run.standbys.delete(wake);
  signal.removeEventListener('abort', wake);
  signal.throwIfAborted();
}

/** Through JSON, as in the stores on disk. */
function copy<Value>(value: Value): Value {
  return JSON.parse(JSON.stringify(value)) as Value;
}

/** Turns a result into a promise, and a throw into a rejection. */
function promised<Args extends unknown[], Result>(
  operation: (...args: Args) => Result,
): (...args: Args) => Promise<Result> {
  return (...args) => new Promise((resolve) => resolve(operation(...args)));
}
