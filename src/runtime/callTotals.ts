import type { RunRecord, Store } from '../../actors/ports/store.js';
import { decodeEvent, kindsWith, type KindWith } from '../../domain/events.js';
import { CallGroups, isPaid, loggedCallOf, type CallGroup } from '../../domain/state/callGroups.js';

/** The documents of a run that hold what each command sent to the models. They only save reading the log. */
const CALL_TOTALS = 'call-totals';

/** The paid calls among the events that follow `afterSeq`, up to and with `lastSeq`. */
interface CommandTotals {
  readonly afterSeq: number;
  readonly lastSeq: number;
  readonly groups: readonly CallGroup[];
}

/** Call it once those events are stored. */
export function saveCallTotals(store: Store, run: string, body: CommandTotals): Promise<void> {
  const key = String(body.afterSeq).padStart(16, '0');
  return store.putDocument({ collection: CALL_TOTALS, run, key, body });
}

/**
 * All that a run's own steps have paid for. It reads the log only where no totals are stored: for a
 * command that still runs or was cut off, and in a run from an archive or an earlier format.
 */
export async function paidCallsOf(store: Store, { id, head }: RunRecord): Promise<CallGroup[]> {
  const stored = (await store.documents(CALL_TOTALS, id))
    .map(({ body }) => body as CommandTotals)
    .filter(({ lastSeq }) => lastSeq <= head.seq);
  const read = new CallGroups();
  async function readBetween(afterSeq: number, lastSeq: number): Promise<void> {
    if (afterSeq >= lastSeq) return;
    for await (const page of store.read(id, { afterSeq, kinds: kindsWith('call') })) {
      for (const { seq, body } of page) {
        if (seq > lastSeq) return;
        const event = decodeEvent<KindWith<'call'>>(body);
        if (isPaid(event)) read.add(loggedCallOf(event), event.usage);
      }
    }
  }
  let seq = 0;
  for (const { afterSeq, lastSeq } of stored) {
    await readBetween(seq, afterSeq);
    seq = lastSeq;
  }
  await readBetween(seq, head.seq);
  return [...stored.flatMap(({ groups }) => groups), ...read.all];
}
