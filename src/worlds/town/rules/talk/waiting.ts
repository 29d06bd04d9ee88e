import type { Body } from '../../../../../domain/world.js';
import type { ResidentTurn } from '../residentTurn.js';
import type { TownFace } from '../spec.js';

const MAX_WAIT_MINUTES = 15;

export function beginWait(
  self: ResidentTurn,
  { id, name, face }: Body<TownFace>,
  cause: string,
): void {
  const until = self.minute + MAX_WAIT_MINUTES;
  self.update({ wait: { id, name, activity: face.activity, until, cause } });
}

/** Ends a wait when the other has finished or gone, or the resident has better things to do. */
export function reviewWait(self: ResidentTurn): void {
  const { wait } = self.state;
  if (!wait) return;
  const face = self.turn.view.others.find(({ id }) => id === wait.id)?.face;
  const stillBusy = face?.talking || face?.activity === wait.activity;
  if (stillBusy && self.isFree && self.minute < wait.until) return;
  self.update({ wait: null });
  if (self.isFree) self.awaited = wait.id;
}
