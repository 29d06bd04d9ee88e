import type { Write } from '../../../domain/events.js';
import { pointKey } from '../../../domain/space/space.js';
import type { FrameChange, AgentAppearance, Frame } from '../contract.js';

/** The fold of changes over a frame. The server and the app share it, so they cannot disagree. */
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
