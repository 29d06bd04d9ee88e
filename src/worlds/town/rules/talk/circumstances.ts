import { formatTime } from '../clock.js';
import { spanAt } from '../state.js';
import { walkingTo } from '../movement.js';
import type { ResidentTurn } from '../residentTurn.js';
import { truncateTokens } from '../../../../../domain/text.js';
import type { TownField } from '../promptFields.js';

/** To the hour, so that a meeting a little earlier or later makes the same request. */
export function circumstances(self: ResidentTurn): TownField[] {
  const { town, minute } = self;
  const room = town.map.roomAt(self.body.at);
  return [
    ['Date', town.clock.dateAt(minute)],
    ['Time', `after ${formatTime(minute - (minute % 60))}`],
    ['Where', room ? `${room.building}, ${room.name}` : 'outdoors'],
    ['Activity', truncateTokens(activityOf(self), 30)],
  ];
}

/** A piece that is due in another room has yet to begin. */
function activityOf(self: ResidentTurn): string {
  const { town, state, body } = self;
  if (self.awaited !== undefined) return body.face.activity;
  const piece = spanAt(state.pieces, self.minute);
  if (!piece) return self.part?.activity ?? '';
  return piece.room === town.map.roomNumberAt(body.at) ? piece.activity : walkingTo(self, piece);
}
