import { InputError } from '../../../../domain/errors.js';
import type { Point } from '../../../../domain/space/space.js';
import { Pathfinder } from '../rules/map/pathfinder.js';
import type { Resident } from '../rules/spec.js';
import { formatNames } from '../../../../infra/files/nameIndex.js';
import { groupBy } from '../../../../domain/groupBy.js';
import { formatPoint } from './map/tiles.js';
import { addressOf, type PlaceIndex, type MapRoom } from './places.js';

/** Checks which rooms and objects a resident can walk to. */
export class Reachability {
  readonly #places: PlaceIndex;
  readonly #paths: Pathfinder;
  readonly #regions = new Map<MapRoom, Set<number>>();

  constructor(places: PlaceIndex) {
    this.#places = places;
    this.#paths = new Pathfinder(places.map.terrain);
  }

  canReach(at: Point, room: MapRoom): boolean {
    if (!this.#regions.has(room)) {
      const floor = this.#places.floorOf(room);
      this.#regions.set(room, new Set(floor.map((tile) => this.#paths.regionAt(tile))));
    }
    return this.#regions.get(room)!.has(this.#paths.regionFrom(at));
  }

  requireHome({ at, home }: Resident, where: string): void {
    const room = this.#places.room(home)!;
    if (this.canReach(at, room)) return;
    throw new InputError(
      `${where}: there is no way from their start at ${formatPoint(at)} to their home, ` +
        `${addressOf(room)}. Add a door, or start them elsewhere.`,
    );
  }

  /** Names the rooms and objects that some residents know of and cannot get to. */
  warnings(residents: readonly Resident[], where: string): string[] {
    const groups = groupBy(residents, ({ at }) => this.#paths.regionFrom(at));
    return [...groups.values()].flatMap((group) => {
      const places = this.#unreachable(group);
      if (places.length === 0) return [];
      const who = groups.size === 1 ? 'residents' : formatNames(group.map(({ name }) => name));
      return `${where}: ${who} cannot reach ${formatNames(places)}. Add a door, or they will go elsewhere.`;
    });
  }

  #unreachable(group: readonly Resident[]): string[] {
    const { at } = group[0]!;
    const region = this.#paths.regionFrom(at);
    const known = group.every(({ knows }) => knows) && new Set(group.flatMap((r) => r.knows!));
    return this.#places.map.rooms
      .filter(({ room }) => !known || known.has(room))
      .flatMap((room) =>
        this.canReach(at, room)
          ? this.#places
              .objectsIn(room)
              .filter((object) => this.#paths.regionAt(object.at) !== region)
              .map(
                (object) => `the ${object.name} at ${formatPoint(object.at)} in ${addressOf(room)}`,
              )
          : [addressOf(room)],
      );
  }
}
