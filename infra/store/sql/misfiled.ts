import { sql } from 'drizzle-orm';
import { BLOCK_STEPS } from './blocks.js';
import type { Database } from './database.js';
import { LAST_STEP, logQueryOf } from './logQuery.js';

/**
 * A read finds blocks by columns that no hash covers, and a read of the whole log passes over
 * impossible numbers and steps. This states what `packBlocks` makes true of those columns.
 */
export async function findMisfiled(database: Database, id: string): Promise<number[]> {
  const { run } = logQueryOf(id, {});
  const { rows } = await database.run((db) =>
    db.execute<{ seq: number }>(sql`
      select seq::float8 from event_rows
      where ${run} and not (seq > 0 and step >= 0 and step < ${LAST_STEP})
      union all
      select first_seq::float8 from event_blocks
      where ${run} and (
        first_seq > 0 and first_step >= 0 and last_step < ${LAST_STEP}
        and first_step / ${BLOCK_STEPS} = last_step / ${BLOCK_STEPS}
        and 0 = any(seq_offsets) and 0 <= all(seq_offsets)
        and 0 = any(step_offsets) and 0 <= all(step_offsets)
        and last_seq::numeric - first_seq = any(seq_offsets)
        and last_seq::numeric - first_seq >= all(seq_offsets)
        and last_step::bigint - first_step = any(step_offsets)
        and last_step::bigint - first_step >= all(step_offsets)
        and 0 <= all(agents)
        and array_dims(agents) = format('[1:%s]', cardinality(string_to_array(texts, chr(10))))
        and array_dims(agents) = array_dims(seq_offsets)
        and array_dims(agents) = array_dims(step_offsets)
        and octet_length(hashes) = cardinality(agents) * case kind when 'acted' then 32 else 16 end
      ) is not true
      order by 1`),
  );
  return rows.map(({ seq }) => seq);
}
