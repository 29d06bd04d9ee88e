import { nameKey } from '../../../infra/files/nameIndex.js';
import { distinctNames } from '../inventedNames.js';
import type { Column } from './column.js';

/**
 * A name for every row of a table, so that a person has the same one in any sample. Names differ as
 * users type them: a second John Smith is John Smith 2.
 */
export class RowNames {
  readonly #parts: readonly Column[];
  readonly #invented = distinctNames();
  /** For each name in use, the last number that was tried after it. */
  readonly #counts = new Map<string, number>();
  /** Empty for a table with no names, whose invented ones differ already. */
  readonly #names: readonly string[];

  constructor(parts: readonly Column[]) {
    this.#parts = parts;
    const written = parts[0]?.cells.map((_, row) => this.written(row)) ?? [];
    // Written names are reserved first, so that none is lost to a numbered or an invented one.
    const isFirst = written.map((name) => name !== '' && this.#reserve(name));
    this.#names = written.map((name, row) => {
      if (isFirst[row]) return name;
      const wanted = name || this.#invented(row);
      return this.#reserve(wanted) ? wanted : this.#numbered(wanted);
    });
  }

  /** As the table has it. It is empty where the table has none. */
  written(row: number): string {
    const words = this.#parts.map(({ cells }) => cells[row] ?? '');
    return words.join(' ').normalize().replace(/\s+/g, ' ').trim();
  }

  of(row: number): string {
    return this.#names[row] ?? this.#invented(row);
  }

  /** A new name for one more person who repeats a row. */
  copyOf(row: number): string {
    return this.#numbered(this.of(row));
  }

  /** Whether the name was free. */
  #reserve(name: string): boolean {
    const key = nameKey(name);
    if (this.#counts.has(key)) return false;
    this.#counts.set(key, 1);
    return true;
  }

  #numbered(name: string): string {
    let count = (this.#counts.get(nameKey(name)) ?? 1) + 1;
    while (!this.#reserve(`${name} ${count}`)) count++;
    this.#counts.set(nameKey(name), count);
    return `${name} ${count}`;
  }
}
