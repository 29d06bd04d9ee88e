import type { Member } from './member.js';
import type { Point } from './space/space.js';

export interface Rectangle extends Point {
  readonly width: number;
  readonly height: number;
}

/**
 * A change from outside. It happens during its step, as an action does: mail is read in that step,
 * and every other effect is seen from the next.
 */
export type Intervention = {
  readonly step: number;
  /** What the user asked for, as a sentence. It changes no outcome. Formats 1 and 2 have none. */
  readonly description?: string;
} & (
  | {
      readonly kind: 'tell';
      readonly message: unknown;
      /** Names. Everyone, unless given. */
      readonly to?: readonly string[];
      /** Only those who stand here as the step starts. */
      readonly within?: readonly Rectangle[];
    }
  /** Where both the old and the new thing are objects, the new one's fields are laid over the old. */
  | { readonly kind: 'edit'; readonly at: Point; readonly thing: unknown }
  | { readonly kind: 'join'; readonly member: Member }
  | { readonly kind: 'leave'; readonly name: string }
);

export function contains(area: readonly Rectangle[], at: Point): boolean {
  return area.some(
    ({ x, y, width, height }) => at.x >= x && at.x < x + width && at.y >= y && at.y < y + height,
  );
}

export function newcomersIn(interventions: readonly Intervention[]): Member[] {
  return interventions.flatMap((one) => (one.kind === 'join' ? one.member : []));
}

/** For comparing interventions, since a description changes no outcome. */
export const withoutDescription = (intervention: Intervention): Intervention => ({
  ...intervention,
  description: undefined,
});
