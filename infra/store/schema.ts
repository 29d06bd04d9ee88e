import { eq, sql } from 'drizzle-orm';
import {
  alias,
  bigint,
  boolean,
  customType,
  doublePrecision,
  index,
  integer,
  jsonb,
  pgEnum,
  pgTable,
  pgView,
  primaryKey,
  smallint,
  text,
  timestamp,
} from 'drizzle-orm/pg-core';
import type { GraphNode, Progress, Setup } from '../../actors/ports/store.js';
import { EVENT_KINDS } from '../../domain/events.js';
import { escape, unescape } from './escape.js';

const escaped = customType<{ data: string; driverData: string }>({
  dataType: () => 'text',
  toDriver: escape,
  fromDriver: unescape,
});

/** `jsonb` refuses the same characters, and reorders keys. */
const jsonText = customType<{ data: unknown; driverData: string }>({
  dataType: () => 'text',
  toDriver: (value) => JSON.stringify(value),
  fromDriver: (value) => JSON.parse(value) as unknown,
});

const bytea = customType<{ data: Uint8Array }>({ dataType: () => 'bytea' });
const long = (name: string) => bigint(name, { mode: 'number' });
const instant = (name: string) => timestamp(name, { withTimezone: true });

export const eventKind = pgEnum('event_kind', EVENT_KINDS);

export const runs = pgTable('runs', {
  /** What the `run` column of every other table holds. */
  key: integer('key').primaryKey().generatedAlwaysAsIdentity(),
  id: escaped('id').notNull().unique(),
  parent: escaped('parent'),
  firstStep: integer('first_step').notNull(),
  setup: jsonText('setup').$type<Setup>().notNull(),
  createdAt: instant('created_at').notNull().defaultNow(),
  /** Lets a creation that is tried again recognise its own work. */
  ticket: text('ticket').notNull(),
  deleted: boolean('deleted').notNull().default(false),
  status: text('status').$type<Progress['status']>().notNull().default('running'),
  step: integer('step').notNull().default(0),
  endStep: long('end_step').notNull().default(0),
  agents: integer('agents').notNull().default(0),
  digest: escaped('digest'),
  reason: escaped('reason'),
  headSeq: long('head_seq').notNull().default(0),
  headHash: text('head_hash').notNull().default(''),
  /** Rises with each claim and release. An append must name the current one. */
  epoch: integer('epoch').notNull().default(0),
  /** The advisory lock that the writer's process holds for as long as it lives. */
  holder: long('holder'),
  leaseMs: integer('lease_ms').notNull().default(0),
  renewedAt: instant('renewed_at').notNull().defaultNow(),
});

// No table has a foreign key: its check would cost more than the insert.
// The view `events` shows `event_rows` and `event_blocks` as one table.
export const eventRows = pgTable(
  'event_rows',
  {
    seq: long('seq').notNull(),
    run: integer('run').notNull(),
    kind: eventKind('kind').notNull(),
    step: integer('step').notNull(),
    agent: integer('agent'),
    hash: text('hash').notNull(),
    body: text('body').notNull(),
    /** Postgres compresses no row under 2 KB. Blanks here lift a middling row over that line. */
    padding: text('padding'),
  },
  ({ run, seq, kind, step, agent }) => [
    primaryKey({ name: 'events_run_seq_pk', columns: [run, seq] }),
    index('events_by_step').on(run, kind, step, seq),
    index('events_by_agent')
      .on(run, agent, kind, step)
      .where(sql`agent is not null`),
  ],
);

/** Many small events in one row. `sql/blocks.ts` has the format. */
export const eventBlocks = pgTable(
  'event_blocks',
  {
    firstSeq: long('first_seq').notNull(),
    lastSeq: long('last_seq').notNull(),
    run: integer('run').notNull(),
    kind: eventKind('kind').notNull(),
    firstStep: integer('first_step').notNull(),
    lastStep: integer('last_step').notNull(),
    agents: integer('agents').array().notNull(),
    seqOffsets: smallint('seq_offsets').array().notNull(),
    stepOffsets: smallint('step_offsets').array().notNull(),
    hashes: bytea('hashes').notNull(),
    texts: text('texts').notNull(),
  },
  ({ run, lastSeq, kind, firstStep }) => [
    primaryKey({ columns: [run, lastSeq] }),
    index('blocks_by_step').on(run, kind, firstStep),
  ],
);

export const nodes = pgTable(
  'nodes',
  {
    run: integer('run').notNull(),
    agent: integer('agent').notNull(),
    name: escaped('name').notNull(),
    step: integer('step').notNull(),
    x: doublePrecision('x').notNull(),
    y: doublePrecision('y').notNull(),
    status: text('status').$type<GraphNode['status']>().notNull(),
    cluster: integer('cluster'),
    blockedBy: integer('blocked_by'),
    channel: escaped('channel'),
  },
  ({ run, agent }) => [primaryKey({ columns: [run, agent] })],
);

const blocker = alias(nodes, 'blocker');

export const blocking = pgView('blocking').as((query) =>
  query
    .select({
      runId: sql`${runs.id}`.as('run_id'),
      blocker: sql`${blocker.agent}`.as('blocker'),
      blockerName: sql`${blocker.name}`.as('blocker_name'),
      blocked: sql`${nodes.agent}`.as('blocked'),
      blockedName: sql`${nodes.name}`.as('blocked_name'),
      stepsAhead: sql`${nodes.step} - ${blocker.step}`.as('steps_ahead'),
      channel: sql`${nodes.channel}`.as('channel'),
    })
    .from(nodes)
    .innerJoin(runs, eq(runs.key, nodes.run))
    .innerJoin(
      blocker,
      sql`${blocker.run} = ${nodes.run} and ${blocker.agent} = ${nodes.blockedBy}`,
    ),
);

export const snapshots = pgTable(
  'snapshots',
  {
    run: integer('run').notNull(),
    owner: integer('owner').notNull(),
    mark: long('mark').notNull(),
    body: text('body').notNull(),
  },
  ({ run, owner }) => [primaryKey({ columns: [run, owner] })],
);

export const assets = pgTable('assets', {
  hash: text('hash').primaryKey(),
  size: long('size').notNull(),
  /** How many have put it and have yet to create their run. */
  awaited: integer('awaited').notNull(),
  putAt: instant('put_at').notNull().defaultNow(),
});

export const assetParts = pgTable(
  'asset_parts',
  {
    hash: text('hash').notNull(),
    start: long('start').notNull(),
    bytes: bytea('bytes').notNull(),
  },
  ({ hash, start }) => [primaryKey({ columns: [hash, start] })],
);

export const documents = pgTable(
  'documents',
  {
    /** 0 for a document of no run. */
    run: integer('run').notNull(),
    collection: escaped('collection').notNull(),
    /** A key can be longer than an index allows. */
    keyHash: text('key_hash').notNull(),
    key: escaped('key').notNull(),
    body: jsonText('body'),
  },
  ({ run, collection, keyHash }) => [primaryKey({ columns: [run, collection, keyHash] })],
);

export const counters = pgTable(
  'counters',
  {
    run: integer('run').notNull(),
    name: escaped('name').notNull(),
    value: doublePrecision('value').notNull(),
    /** The last addition of each process, so that one tried again is not counted twice. */
    tickets: jsonb('tickets').notNull(),
  },
  ({ run, name }) => [primaryKey({ columns: [run, name] })],
);
