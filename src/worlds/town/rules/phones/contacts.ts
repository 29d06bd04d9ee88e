import { groupBy } from '../../../../../domain/groupBy.js';
import type { Resident, TownSpec } from '../spec.js';

/** In a building with more dwellers than this, only those who share a room know each other. */
const MAX_HOUSEHOLD = 8;
const SPACED_LETTER = /[\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}\d]/u;

export const hasPhone = ({ kind = 'generative' }: Pick<Resident, 'kind'>): boolean =>
  kind === 'generative';

/** Finds the residents that a text names: in full, or by a given name that only one of them has. */
function nameFinder(names: readonly string[]): (text: string) => string[] {
  const given = [...groupBy(names, (name) => name.split(' ')[0]!)];
  const owners = new Map([
    ...given.flatMap(([word, bearers]) =>
      bearers.length === 1 ? [[word, bearers[0]!] as const] : [],
    ),
    ...names.map((name) => [name, name] as const),
  ]);
  const longestFirst = [...owners.keys()].sort((a, b) => b.length - a.length);
  const byStart = groupBy(longestFirst, (spelling) => spelling.slice(0, 2));
  return (text) => {
    const splitsWord = (at: number): boolean =>
      SPACED_LETTER.test(text[at - 1] ?? '') && SPACED_LETTER.test(text[at] ?? '');
    const found: string[] = [];
    for (let at = 0; at < text.length; at++) {
      const spelling = byStart
        .get(text.slice(at, at + 2))
        ?.find(
          (each) => text.startsWith(each, at) && !splitsWord(at) && !splitsWord(at + each.length),
        );
      if (spelling === undefined) continue;
      // "Ada Smith" is someone else than the town's only Ada, and "May 5" or "Rose Cottage" is nobody.
      const goesOn = /^ [\p{Lu}\d]/u.test(
        text.slice(at + spelling.length, at + spelling.length + 2),
      );
      if (!goesOn || owners.get(spelling) === spelling) found.push(owners.get(spelling)!);
      at += spelling.length - 1;
    }
    return found;
  };
}

/**
 * Who can text whom at the start, by name: listed contacts, those whom a persona or its memories
 * name, and housemates. It goes both ways, so that every text can be answered.
 */
export function contactsOf({ residents, map }: TownSpec): Map<string, string[]> {
  const owners = residents.filter(hasPhone);
  const contacts = new Map(owners.map(({ name }) => [name, new Set<string>()]));
  const link = (a: string, b: string): void => {
    if (a === b || !contacts.has(b)) return;
    contacts.get(a)!.add(b);
    contacts.get(b)!.add(a);
  };
  const namedIn = nameFinder(residents.map(({ name }) => name));
  const buildings = new Map(map.rooms.map(({ room, building }) => [room, building]));
  const byBuilding = groupBy(owners, ({ home }) => buildings.get(home) ?? home);
  const byRoom = groupBy(owners, ({ home }) => home);
  for (const {
    name,
    home,
    contacts: listed = [],
    background,
    currently,
    routine,
    memories,
  } of owners) {
    const named = namedIn([background, currently, routine, ...memories].join('\n'));
    const homes = [byBuilding.get(buildings.get(home) ?? home)!, byRoom.get(home)!];
    const household = homes.find(({ length }) => length <= MAX_HOUSEHOLD) ?? [];
    for (const other of [...listed, ...named, ...household.map((each) => each.name)])
      link(name, other);
  }
  return new Map([...contacts].map(([name, known]) => [name, [...known]]));
}
