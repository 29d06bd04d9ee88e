import { sql, type SQL } from 'drizzle-orm';
import TinyQueue from 'tinyqueue';
import type { LogEntry } from '../../../domain/events.js';
import { integers, longs } from './arrays.js';
import { BLOCK_STEPS, unpackBlock, type Block } from './blocks.js';
import type { Database } from './database.js';
import { LAST_STEP, type LogQuery } from './logQuery.js';

/** No event of a block comes before its lowest `step` and `seq`, in either order. */
export type ListedBlock = Position & { readonly lastSeq: number };
export type Position = Pick<LogEntry, 'step' | 'seq'>;

/** Beyond the run's recorded head only in a log that was altered, which `audit` must see. */
const LAST_STORED_SEQ = sql`
  (select max(seq) from event_rows where run = runs.key),
  (select max(last_seq) from event_blocks where run = runs.key)`;

const BLOCKS_PER_QUERY = 24;
/** For a range of steps up to this long, the index by step passes over less than the one by agent. */
const SHORT_RANGE_STEPS = 4 * BLOCK_STEPS;

export function orderOf({ byStep }: LogQuery): (a: Position, b: Position) => number {
  return byStep ? (a, b) => a.step - b.step || a.seq - b.seq : (a, b) => a.seq - b.seq;
}

/** The blocks that may hold a match, in order, and where the log ended at that same moment. */
export async function listBlocks(
  database: Database,
  query: LogQuery,
): Promise<{ blocks: ListedBlock[]; headSeq: number }> {
  const { rows } = await database.run((db) =>
    db.execute<{ head: number; blocks: [number, number, number][] | null }>(sql`
      select greatest(head_seq, ${LAST_STORED_SEQ})::float8 as head, (
        select json_agg(array[first_step, first_seq, last_seq]) from ${matchingBlocks(query)}
      ) as blocks from runs where id = ${query.id}`),
  );
  const blocks = (rows[0]?.blocks ?? []).map(([step, seq, lastSeq]) => ({ step, seq, lastSeq }));
  return { blocks: blocks.sort(orderOf(query)), headSeq: rows[0]?.head ?? 0 };
}

// `is true` hides a condition from the indexes, so that the intended one is used.
function matchingBlocks({ kinds, agents, fromStep, beforeStep, afterSeq, byStep }: LogQuery): SQL {
  const lowestFirstStep = Math.max(-LAST_STEP, fromStep - BLOCK_STEPS);
  const inSteps = sql`kind = any(${sql.param(kinds)}::event_kind[])
    and first_step > ${lowestFirstStep} and first_step < ${beforeStep} `;
  const inSeqs = sql`last_seq > ${afterSeq}`;
  if (agents && beforeStep - fromStep > SHORT_RANGE_STEPS) {
    const wanted = integers(agents, (agent) => agent);
    return sql`blocks_of_agents(runs.key, ${wanted}::int[]) where ${inSteps} and ${inSeqs}`;
  }
  // By the offsets, since they are part of the events and so under their hashes.
  const reaches = sql`${Math.max(0, fromStep)}::bigint - first_step <= any(step_offsets)`;
  const [indexed, other] = afterSeq > 0 && !byStep ? [inSeqs, inSteps] : [inSteps, inSeqs];
  const ofAgent = agents?.length === 1 ? sql`${agents[0]} = any(event_blocks.agents)` : sql`true`;
  return sql`event_blocks where run = runs.key and ${indexed} and (${other} and ${reaches} and ${ofAgent}) is true`;
}

/** Pages of the matching events in some blocks. Blocks overlap, so events wait until none can precede them. */
export async function* readBlocks(
  database: Database,
  query: LogQuery,
  blocks: readonly ListedBlock[],
): AsyncIterable<LogEntry[]> {
  const { fromStep, beforeStep, afterSeq } = query;
  const agents = query.agents && new Set(query.agents);
  const isWanted = (seq: number, step: number, agent: number): boolean =>
    seq > afterSeq && step >= fromStep && step < beforeStep && (agents?.has(agent) ?? true);
  const compare = orderOf(query);
  const waiting = new TinyQueue<LogEntry>([], compare);
  for (let start = 0; start < blocks.length; start += BLOCKS_PER_QUERY) {
    const end = start + BLOCKS_PER_QUERY;
    for (const block of await fetchBlocks(database, query, blocks.slice(start, end)))
      unpackBlock(block, isWanted, (entry) => waiting.push(entry));
    const [next, page] = [blocks[end], [] as LogEntry[]];
    while (waiting.length > 0 && (!next || compare(waiting.peek()!, next) < 0))
      page.push(waiting.pop()!);
    if (page.length > 0) yield page;
  }
}

async function fetchBlocks(database: Database, { run }: LogQuery, listed: readonly ListedBlock[]) {
  const lastSeqs = longs(listed, ({ lastSeq }) => lastSeq);
  // As text, arrays parse far faster than through the driver.
  const { rows } = await database.run((db) =>
    db.execute<
      Pick<Block, 'kind' | 'firstSeq' | 'firstStep' | 'hashes' | 'texts'> &
        Record<'agents' | 'seqs' | 'steps', string>
    >(sql`
      select kind, first_seq::float8 as "firstSeq", first_step as "firstStep", hashes, texts,
        agents::text, seq_offsets::text as seqs, step_offsets::text as steps
      from event_blocks where ${run} and last_seq = any(${lastSeqs}::bigint[])`),
  );
  const parse = (array: string): number[] => JSON.parse(`[${array.slice(1, -1)}]`) as number[];
  return rows.map((row) => ({
    ...row,
    agents: parse(row.agents),
    seqOffsets: parse(row.seqs),
    stepOffsets: parse(row.steps),
  }));
}
