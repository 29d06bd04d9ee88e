import { pointKey } from '../../../../domain/space/space.js';
import type { Body } from '../../../../domain/world.js';
import { distance } from './map/pathfinder.js';
import { isThing, idleState } from './objects.js';
import type { ResidentTurn } from './residentTurn.js';
import type { TownFace } from './spec.js';

/** Someone who stays in sight is noticed again no sooner than this, whatever they take up. */
const MINUTES_BETWEEN_SIGHTS = 30;
const MAX_SIGHTS = 32;
const MAX_UNUSUAL_OBJECTS = 32;

/** As many of the nearest as the resident attends to. */
export function nearestFew(
  { town, body }: ResidentTurn,
  others: readonly Body<TownFace>[],
): Body<TownFace>[] {
  return others
    .toSorted((a, b) => distance(a.at, body.at) - distance(b.at, body.at))
    .slice(0, town.spec.attention);
}

/** Takes in what is new in the view, which the engine has limited to the room. */
export function observe(self: ResidentTurn): void {
  const { spec, map, phrases } = self.town;
  const { retention } = spec;
  for (const { id, name, at, face } of nearestFew(self, self.turn.view.others)) {
    const { sights, talk } = self.state;
    const activity = face?.activity;
    if (!activity || talk?.partners.some((partner) => partner.id === id)) continue;
    const familiar = sights.some(
      (sight, index) =>
        sight.id === id &&
        (self.minute - sight.minute < MINUTES_BETWEEN_SIGHTS ||
          (index >= sights.length - retention && sight.activity === activity)),
    );
    if (familiar) continue;
    const latest = [...sights, { id, activity, minute: self.minute }];
    self.update({ sights: latest.slice(-Math.max(retention, MAX_SIGHTS)) });
    const building = map.roomAt(at)?.building;
    const where = building && activity.includes(building) ? undefined : building;
    self.perceive({ kind: 'observed', text: phrases.saw(name, activity, where), from: id });
  }
  observeObjects(self);
}

/** An object is noticed when it enters or leaves a state other than idle or in use. */
function observeObjects(self: ResidentTurn): void {
  const { map, phrases } = self.town;
  for (const { at, thing } of self.turn.view.places) {
    if (!isThing(thing)) continue;
    const object = map.objectAt(at);
    const usual = thing.state === phrases.inUse || thing.state === idleState(self.town, object);
    if (usual && self.state.oddities.length === 0) continue;
    const key = pointKey(at);
    const known = self.state.oddities.find((oddity) => oddity.at === key);
    if (usual ? !known : known?.state === thing.state) continue;
    const others = self.state.oddities.filter((oddity) => oddity !== known);
    self.update({
      oddities: usual
        ? others
        : [...others, { at: key, state: thing.state }].slice(-MAX_UNUSUAL_OBJECTS),
    });
    const building = map.roomAt(at)?.building;
    const text = phrases.found(building ? `${thing.name} (${building})` : thing.name, thing.state);
    self.perceive({ kind: 'observed', text, ...(!usual && { urgent: true }) });
  }
}
