import { assertNever } from '../../../domain/errors.js';
import { hasTrait, kindsWith } from '../../../domain/events.js';
import type { EventWith, Intervened, LogEvent } from '../../../domain/events.js';
import type { History } from '../../runtime/history.js';
import type { FrameChange } from './frame.js';
import { byStep } from './steps.js';

export const VISIBLE_KINDS = kindsWith('visible');
export type VisibleEvent = EventWith<'visible'>;

/** Turns events into changes of a frame. It must read an intervention before its `applied`. */
export class ChangeReader {
  readonly #joinsAndLeaves = new Map<number, Intervened>();

  read(event: LogEvent): FrameChange | undefined {
    if (!hasTrait(event, 'visible')) return undefined;
    switch (event.kind) {
      case 'acted': {
        const { step, agent, move, face, writes } = event;
        const isVisible = move || writes || face !== undefined;
        return isVisible ? { step, agent, at: move, face, writes } : undefined;
      }
      case 'applied': {
        const { step, index, writes } = event;
        const { agent, intervention } = this.#joinsAndLeaves.get(index) ?? {};
        if (!intervention) return { step, writes };
        if (intervention.kind !== 'join') return { step, agent, gone: true };
        return { step, agent, at: intervention.member.at, face: intervention.member.face };
      }
      case 'intervened':
        if (event.agent !== undefined) this.#joinsAndLeaves.set(event.index, event);
        return undefined;
      default:
        return assertNever(event);
    }
  }
}

/** The changes of each step that has visible events, from the history's start. */
export async function* changesByStep(
  history: History,
  beforeStep: number,
): AsyncIterable<{ step: number; changes: FrameChange[] }> {
  const reader = new ChangeReader();
  const pages = history.events({ kinds: VISIBLE_KINDS, beforeStep });
  for await (const { step, events } of byStep(pages)) {
    yield { step, changes: events.flatMap((event) => reader.read(event) ?? []) };
  }
}
