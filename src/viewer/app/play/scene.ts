import type { Write } from '../../../../domain/events.js';
import type { Point } from '../../../../domain/space/space.js';
import type { AgentAppearance } from '../../../analysis/reader/frame.js';

/** What to draw now. The same object is given for as long as nothing in it changes. */
export interface MapScene {
  readonly step: number;
  /** Changes when a face or a place does, and not as people glide from step to step. */
  readonly version: unknown;
  readonly figures: readonly (AgentAppearance | null)[];
  /** Those that have changed since the history started. */
  readonly places: ReadonlyMap<string, Write>;
  /** Where someone is heading, and how much of the way lies behind them. */
  readonly glide?: (agent: number) => Glide | undefined;
}

export interface Glide {
  readonly from: Point;
  readonly to: Point;
  readonly share: number;
}

export type SceneSource = () => MapScene | undefined;

export function between({ from, to, share }: Glide): Point {
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}
