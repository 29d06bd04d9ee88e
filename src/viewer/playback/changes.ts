import type { EventOf, Intervened } from '../../../domain/events.js';
import type { History } from '../../runtime/history.js';
import type { FrameChange } from '../contract.js';

export const VISIBLE_KINDS = ['acted', 'intervened', 'applied'] as const;
export type VisibleEvent = EventOf<(typeof VISIBLE_KINDS)[number]>;

/** Keeps of events only what can be seen. An intervention must be read before its application. */
export class ChangeReader {
  readonly #joinsAndLeaves = new Map<number, Intervened>();

  read(event: VisibleEvent): FrameChange | undefined {
    const { step } = event;
    if (event.kind === 'intervened') {
      if (event.agent !== undefined) this.#joinsAndLeaves.set(event.index, event);
      return undefined;
    }
    const { writes } = event;
    if (event.kind === 'acted') {
      const { agent, move, face } = event;
      return move || writes || face !== undefined
        ? { step, agent, at: move, face, writes }
        : undefined;
    }
    const { agent, intervention } = this.#joinsAndLeaves.get(event.index) ?? {};
    if (intervention?.kind !== 'join')
      return intervention ? { step, agent, gone: true } : { step, writes };
    return { step, agent, at: intervention.member.at, face: intervention.member.face };
  }
}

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
