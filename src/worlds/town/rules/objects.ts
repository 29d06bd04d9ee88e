import { isRecord } from '../../../../domain/patch.js';
import type { Place, Scene } from '../../../../domain/world.js';
import type { TownIntent } from './residentTurn.js';
import type { TownFace, TownObject, TownThing } from './spec.js';
import type { TownContext } from './context.js';

/** An intervention may have put anything in a place. */
export function isThing(thing: unknown): thing is TownThing {
  return isRecord(thing) && typeof thing.name === 'string' && typeof thing.state === 'string';
}

export const usersOf = (thing: TownThing): readonly number[] =>
  Array.isArray(thing.users) ? (thing.users as number[]) : [];

export const idleState = ({ phrases }: TownContext, object: TownObject | undefined): string =>
  object?.state ?? phrases.idle;

export function placeObjects(town: TownContext): Place<TownThing>[] {
  return [...town.map.objects.values()].map((object) => ({
    at: object.at,
    thing: { name: object.name, state: idleState(town, object), users: [] },
  }));
}

/**
 * Releases are applied first, and then uses in the scene's order, up to the object's capacity. A state
 * that an intervention gave an object outlasts its use. Claimants get no outcome: they see the object.
 */
export function resolveClaims(
  town: TownContext,
  scene: Scene<TownFace, TownThing, TownIntent>,
): void {
  const releases = scene.claims.filter(({ intent }) => intent === 'release');
  const uses = scene.claims.filter(({ intent }) => intent !== 'release');
  for (const { at, by, intent } of [...releases, ...uses]) {
    const thing = scene.read(at);
    const object = town.map.objectAt(at);
    if (!object || !isThing(thing)) continue;
    const gone = intent === 'release' ? [] : intent.use.gone;
    const users = usersOf(thing).filter((id) => id !== by.id && !gone.includes(id));
    if (intent !== 'release') {
      if (users.length >= object.capacity) continue;
      users.push(by.id);
    }
    const resting = idleState(town, object);
    const usual = thing.state === resting || thing.state === town.phrases.inUse;
    const state = !usual ? thing.state : users.length > 0 ? town.phrases.inUse : resting;
    scene.write(at, { ...thing, state, users });
  }
}
