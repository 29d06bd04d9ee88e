import type { Point } from './space/space.js';

export interface Scenery {
  /** By the room numbers of the terrain. A room that is not listed is open ground. */
  readonly rooms?: readonly {
    readonly room: number;
    readonly building: string;
    readonly name: string;
  }[];
  readonly objects?: readonly { readonly at: Point; readonly name: string }[];
}
