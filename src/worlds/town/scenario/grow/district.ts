import { createRandom } from '../../../../../domain/random.js';
import type { TownSpec } from '../../rules/spec.js';
import { districtNames, familyName, givenName } from '../../../../scenarios/inventedNames.js';
import { patternOf } from './names.js';

/** Rewrites the original town's text for one district. */
export interface District {
  readonly resident: (name: string) => string;
  readonly building: (name: string) => string;
  readonly text: (text: string) => string;
}

export const ORIGINAL: District = { resident: (n) => n, building: (n) => n, text: (text) => text };

export function homeBuildings({ map, residents }: TownSpec): Set<string> {
  const bedrooms = new Set(residents.map(({ home }) => home));
  return new Set(map.rooms.filter(({ room }) => bedrooms.has(room)).map((room) => room.building));
}

/** How often a name is drawn again before a middle initial is added to make it unique. */
const PLAIN_TRIES = 20;

/** Names the copies of a town, in order. A district's names do not depend on the town's size. */
export class DistrictNamer {
  readonly #random = createRandom('districts');
  readonly #districtNames = districtNames(this.#random);
  readonly #town: TownSpec;
  readonly #buildings: readonly string[];
  readonly #taken: Set<string>;
  /** Words of public places' names. Renaming a resident Ryan Park must not rename Johnson Park. */
  readonly #placeWords: Set<string>;
  /** Every district renames the same words, so the patterns are compiled once. */
  #people: RegExp | undefined;
  #everything: RegExp | undefined;

  constructor(town: TownSpec) {
    this.#town = town;
    this.#buildings = [...new Set(town.map.rooms.map((room) => room.building))];
    this.#taken = new Set([...town.residents.map(({ name }) => name), ...this.#buildings]);
    const homes = homeBuildings(town);
    this.#placeWords = new Set(
      this.#buildings.flatMap((name) => (homes.has(name) ? [] : name.split(' '))),
    );
  }

  next(): District {
    const district = this.#districtNames.next().value;
    const people = this.#renamePeople();
    const words = new Map([[this.#town.name, district], ...people]);
    this.#people ??= patternOf(words.keys());
    const buildings = new Map<string, string>();
    for (const name of this.#buildings) {
      let renamed = name.replace(this.#people, (word) => words.get(word)!);
      while (this.#taken.has(renamed)) renamed = renamed.replace(/^(the )?/i, `$1${district} `);
      this.#taken.add(renamed);
      buildings.set(name, renamed);
    }
    const all = new Map([...words, ...buildings]);
    const everything = (this.#everything ??= patternOf(all.keys()));
    return {
      resident: (name) => people.get(name)!,
      building: (name) => buildings.get(name)!,
      text: (text) => text.replace(everything, (word) => all.get(word)!),
    };
  }

  /** Maps whole names, and given and family names alone. Those who shared a family name still do. */
  #renamePeople(): Map<string, string> {
    const parts = new Map<string, string>();
    const whole = new Map<string, string>();
    const used = new Set<string>();
    for (const { name } of this.#town.residents) {
      const [given, ...rest] = name.split(' ') as [string, ...string[]];
      const family = rest.at(-1);
      const newFamily = (family && parts.get(family)) || this.#unused(familyName, used);
      let newGiven = this.#unused(givenName, used);
      let newName = `${newGiven} ${newFamily}`;
      for (let tries = 0; this.#taken.has(newName); tries++) {
        newGiven = this.#unused(givenName, used);
        const initial = tries < PLAIN_TRIES ? '' : `${givenName(this.#random)[0]}. `;
        newName = `${newGiven} ${initial}${newFamily}`;
      }
      this.#taken.add(newName);
      used.add(newGiven).add(newFamily);
      whole.set(name, newName);
      if (family === undefined) continue;
      parts.set(family, newFamily);
      if (!parts.has(given)) parts.set(given, newGiven);
    }
    // A part such as "A" or "7" is more often a word of its own than a name.
    const distinctive = [...parts].filter(
      ([part]) => /^\p{Lu}\p{L}{2}/u.test(part) && !this.#placeWords.has(part),
    );
    return new Map([...distinctive, ...whole]);
  }

  /** A name that nobody in the district has, where a few draws find one. */
  #unused(draw: typeof givenName, used: ReadonlySet<string>): string {
    let name = draw(this.#random);
    for (let tries = 0; tries < PLAIN_TRIES && used.has(name); tries++) name = draw(this.#random);
    return name;
  }
}
