import { ChangeReader, VISIBLE_KINDS } from '../../analysis/reader/changes.js';
import type { FrameChange } from '../../analysis/reader/frame.js';
import type { History } from '../../runtime/history.js';

export interface ChangePage {
  readonly changes: readonly FrameChange[];
  /** The changes of all steps before this one have now been given. */
  readonly endStep: number;
}

/** Changes in pages that end where a step does, so that a reader can stop after any of them. */
export async function* changePages(
  history: History,
  fromStep: number,
  beforeStep: number,
): AsyncGenerator<ChangePage, void> {
  const reader = new ChangeReader();
  let open: FrameChange[] = [];
  for await (const page of history.events({ kinds: VISIBLE_KINDS, fromStep, beforeStep })) {
    const endStep = page.at(-1)?.step;
    if (endStep === undefined) continue;
    const changes = open.concat(page.flatMap((event) => reader.read(event) ?? []));
    open = changes.filter(({ step }) => step === endStep);
    yield { changes: changes.slice(0, changes.length - open.length), endStep };
  }
  yield { changes: open, endStep: beforeStep };
}
