import { createRandom } from '../../../domain/random.js';
import { nameKey } from '../../../infra/files/nameIndex.js';
import { familyName, givenName } from '../inventedNames.js';
import type { Column } from './table.js';

/** How often a name that is taken is invented again, before it gets a number. */
const INVENTING_TRIES = 5;

/** Hands out names that differ as users type them: a second John Smith is John Smith 2. */
export class UniqueNames {
  /** For each name in use, the last number that was tried after it. */
  readonly #counts = new Map<string, number>();

  has(name: string): boolean {
    return this.#counts.has(nameKey(name));
  }

  take(name: string): string {
    const key = nameKey(name);
    let count = this.#counts.get(key) ?? 1;
    let unique = name;
    while (this.has(unique)) unique = `${name} ${++count}`;
    this.#counts.set(nameKey(unique), 1).set(key, count);
    return unique;
  }
}

interface RowNames {
  readonly names: readonly string[];
  readonly invented: ReadonlySet<number>;
  readonly numbered: ReadonlySet<number>;
}

/** Names every row of the table, so that a person has the same name in any sample of it. */
export function nameRows(parts: readonly Column[], size: number, unique: UniqueNames): RowNames {
  const written = Array.from({ length: size }, (_, row) => {
    const words = parts.map(({ cells }) => cells[row] ?? '');
    return words.join(' ').normalize().replace(/\s+/g, ' ').trim();
  });
  // Written names are taken first, so that none is lost to a numbered or an invented one.
  const firsts = written.map((name) => (name && !unique.has(name) ? unique.take(name) : undefined));
  const random = createRandom('invented names');
  const invent = (): string => `${givenName(random)} ${familyName(random)}`;
  const [invented, numbered] = [new Set<number>(), new Set<number>()];
  const names = written.map((name, row) => {
    if (firsts[row]) return firsts[row];
    (name ? numbered : invented).add(row);
    let wanted = name || invent();
    for (let tries = 0; !name && tries < INVENTING_TRIES && unique.has(wanted); tries++)
      wanted = invent();
    return unique.take(wanted);
  });
  return { names, invented, numbered };
}
