import { sql, type SQL } from 'drizzle-orm';
import { EVENT_KINDS, type LogEntry } from '../../../domain/events.js';
import { integers, longs } from './arrays.js';
import type { Database } from './database.js';
import { LAST_STEP, type LogQuery } from './logQuery.js';

const FIRST_PAGE_ROWS = 1000;
const MAX_PAGE_ROWS = 5000;
/** A page ends with the row that takes it past this size. */
const PAGE_BYTES = 4 << 20;
/** With more matches than this, walking the log in order wastes little. */
const MAX_PICKED = 50_000;

const COLUMNS = sql`seq, kind, step, agent, hash, body`;

interface RowQuery extends Omit<LogQuery, 'agents'> {
  readonly agents: Buffer | undefined;
  readonly order: SQL;
}

/** Up to `limit` rows that follow `last`, of which `taken` came before. */
type PageQuery = (limit: number, last: LogEntry | undefined, taken: number) => SQL;

/**
 * Reads by keyset, so no cursor or transaction stays open between pages. Where no index holds the
 * matches in the order asked for, it first lists their numbers, if they are few.
 */
export async function* readRows(database: Database, given: LogQuery): AsyncIterable<LogEntry[]> {
  const { byStep, kinds, fromStep, beforeStep, afterSeq } = given;
  const query: RowQuery = {
    ...given,
    agents: given.agents && integers(given.agents, (agent) => agent),
    order: byStep ? sql`step, seq` : sql`seq`,
  };
  const narrowed =
    kinds.length < EVENT_KINDS.length || fromStep > -LAST_STEP || beforeStep < LAST_STEP;
  const scattered = query.agents !== undefined || (!byStep && narrowed && afterSeq === 0);
  const seqs = scattered ? await pick(database, query) : undefined;
  if (seqs?.length === 0) return;
  const source = seqs ? picked(query, seqs) : byStep ? inStepOrder(query) : inSeqOrder(query);
  yield* pages(database, source, query.order);
}

async function* pages(
  database: Database,
  source: PageQuery,
  order: SQL,
): AsyncIterable<LogEntry[]> {
  let last: LogEntry | undefined;
  for (let limit = FIRST_PAGE_ROWS, taken = 0; ;) {
    // octet_length reads a size from the row's header, and unpacks no body.
    const page = sql`
      select seq::float8, kind, step, agent, hash, body from (
        select *, sum(octet_length(body)) over (order by ${order} rows unbounded preceding) as bytes
        from (${source(limit, last, taken)}) as matches
      ) as sized where bytes - octet_length(body) < ${PAGE_BYTES}`;
    const { rows } = await database.run((db) =>
      db.execute<LogEntry & Record<string, unknown>>(page),
    );
    if (rows.length === 0) return;
    last = rows.at(-1);
    taken += rows.length;
    // A character takes at most three bytes, so a page this small was not cut for its size.
    const characters = rows.reduce((sum, { body }) => sum + body.length, 0);
    const ended = rows.length < limit && characters * 3 < PAGE_BYTES;
    limit = Math.min(MAX_PAGE_ROWS, rows.length * 2);
    yield rows;
    if (ended) return;
  }
}

/** The numbers of all matches in order, or `undefined` if there are too many. */
async function pick(database: Database, query: RowQuery): Promise<number[] | undefined> {
  const { run, kinds, agents, fromStep, beforeStep, afterSeq, order } = query;
  const wantedKinds = sql`unnest(${sql.param(kinds)}::event_kind[]) as wanted_kind`;
  // Comparing rows that start with the agent leaves the planner one index to choose.
  const matches = agents
    ? sql`${wantedKinds}, unnest(${agents}::int[]) as wanted_agent, lateral (
        select seq, step from event_rows where ${run} and agent is not null
          and (agent, kind, step) >= (wanted_agent, wanted_kind, ${fromStep})
          and (agent, kind, step) < (wanted_agent, wanted_kind, ${beforeStep}) offset 0) as found`
    : sql`${wantedKinds}, lateral (
        select seq, step from event_rows where ${run} and kind = wanted_kind
          and step >= ${fromStep} and step < ${beforeStep} offset 0) as found`;
  const { rows } = await database.run((db) =>
    db.execute<{ seqs: number[] | null }>(sql`
      select json_agg(seq order by ${order}) as seqs
      from (select seq, step from ${matches} where seq > ${afterSeq} limit ${MAX_PICKED + 1}) as few`),
  );
  const seqs = rows[0]!.seqs ?? [];
  return seqs.length > MAX_PICKED ? undefined : seqs;
}

function picked({ run }: RowQuery, seqs: readonly number[]): PageQuery {
  return (limit, _last, taken) => sql`
    select ${COLUMNS} from event_rows
    where ${run} and seq = any(${longs(seqs.slice(taken, taken + limit), (seq) => seq)}::bigint[])`;
}

// `is true` hides a condition from the indexes, so that the one with the right order is used.
function inSeqOrder(query: RowQuery): PageQuery {
  const { run, kinds, fromStep, beforeStep, afterSeq } = query;
  return (limit, last) => sql`
    select ${COLUMNS} from event_rows
    where ${run} and seq > ${last?.seq ?? afterSeq}
      and (kind = any(${sql.param(kinds)}::event_kind[]) and step >= ${fromStep}
        and step < ${beforeStep} and ${ofAgents(query)}) is true
    order by seq limit ${limit}`;
}

/** The index holds each kind in step order, and Postgres merges them. */
function inStepOrder(query: RowQuery): PageQuery {
  const { run, kinds, fromStep, beforeStep, afterSeq } = query;
  return (limit, last) => {
    const branches = kinds.map(
      (kind) => sql`(
        select ${COLUMNS} from event_rows
        where ${run} and kind = ${kind} and step < ${beforeStep}
          and (step, seq) > (${last?.step ?? fromStep}, ${last?.seq ?? 0})
          and (seq > ${afterSeq} and ${ofAgents(query)}) is true
        order by step, seq limit ${limit})`,
    );
    return sql`select * from (${sql.join(branches, sql` union all `)}) as merged
      order by step, seq limit ${limit}`;
  };
}

function ofAgents({ agents }: RowQuery): SQL {
  return agents ? sql`agent = any(${agents}::int[])` : sql`true`;
}
