import type { LogEntry } from '../../../domain/events.js';

/** The collection in which a run keeps a sentence for each loss, so that `audit` can repeat it. */
export const LOSSES = 'losses';

/** Says what a file held beyond `headSeq`, the last event that could be stored. Nothing, if it held no more. */
export function describeLoss(
  id: string,
  headSeq: number,
  listed: readonly Pick<LogEntry, 'seq' | 'kind' | 'step'>[],
): string | undefined {
  const lost = listed.filter(({ seq }) => seq > headSeq);
  if (lost.length === 0) return undefined;
  const lastSeq = lost.reduce((last, { seq }) => Math.max(last, seq), 0);
  const firstStep = lost.reduce((first, { step }) => Math.min(first, step), Infinity);
  const replies = lost.filter(({ kind }) => kind === 'replied').length;
  const events =
    lastSeq === headSeq + 1 ? `event ${lastSeq}` : `events ${headSeq + 1} to ${lastSeq}`;
  return (
    `The write-ahead file of run "${id}" was damaged, by a faulty disk or a power cut. ` +
    `The run lost ${events}, from about step ${firstStep} on. Model replies among them: at least ${replies}. ` +
    'All earlier events are intact. A resume takes the lost steps again, and pays again for their replies. ' +
    'Give again any intervention that you made at that time.'
  );
}
