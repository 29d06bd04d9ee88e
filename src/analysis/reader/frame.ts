import type { Started, Write } from '../../../domain/events.js';
import { pointKey, type Point } from '../../../domain/space/space.js';

export interface AgentAppearance {
  readonly at: Point;
  readonly face: unknown;
}

/** All that can be seen as a step starts. */
export interface Frame {
  readonly step: number;
  /** By agent. `null` for one who is not in the world. */
  readonly figures: readonly (AgentAppearance | null)[];
  /** Only the places that have changed since the history started. */
  readonly places: readonly Write[];
}

/** What one event of `step` changed. It is seen from the next step. */
export interface FrameChange {
  readonly step: number;
  readonly agent?: number;
  readonly at?: Point;
  readonly face?: unknown;
  readonly gone?: true;
  readonly writes?: readonly Write[];
}

export function firstFrame({ step, members }: Started): Frame {
  return { step, figures: members.map(({ at, face = null }) => ({ at, face })), places: [] };
}

/** The fold of who is where. It also runs in the viewer's page, so it uses nothing of Node's. */
export class FrameState {
  readonly figures: (AgentAppearance | null)[];
  readonly places: Map<string, Write>;

  constructor({ figures, places }: Frame) {
    this.figures = [...figures];
    this.places = new Map(places.map((place) => [pointKey(place.at), place]));
  }

  apply({ agent, at, face, gone, writes = [] }: FrameChange): void {
    for (const write of writes) this.places.set(pointKey(write.at), write);
    if (agent === undefined) return;
    while (this.figures.length <= agent) this.figures.push(null);
    const old = this.figures[agent];
    const place = at ?? old?.at;
    this.figures[agent] =
      gone || !place ? null : { at: place, face: face === undefined ? (old?.face ?? null) : face };
  }

  frame(step: number): Frame {
    return { step, figures: [...this.figures], places: [...this.places.values()] };
  }
}
