import type { Cell, Column, Columns, ColumnType } from '../../../../infra/tables/columns.js';

/** A world that keys its fields by name or step would otherwise get a column for each. */
export const MAX_FIELDS = 2000;

const MAX_INT32 = 2 ** 31 - 1;
/** Each holds the values of those before it. */
const NUMERIC: readonly ColumnType[] = ['integer', 'long', 'number'];

type Fields = Readonly<Record<string, unknown>>;

/** Typed columns for fields that a user or a world has named: attributes, or the data of notes. */
export class FieldColumns {
  /** By field, in the order first seen. A field that was only ever empty has no type yet. */
  readonly #types = new Map<string, ColumnType | undefined>();
  /** Whether fields past `MAX_FIELDS` were left out. */
  overflowed = false;

  observe(fields: Fields = {}): void {
    for (const [field, value] of Object.entries(fields)) {
      if (this.#types.has(field) || this.#types.size < MAX_FIELDS)
        this.#types.set(field, widen(this.#types.get(field), typeOf(value)));
      else this.overflowed = true;
    }
  }

  /** A field that cannot stand under its own name beside the `fixed` columns gets `prefix`. */
  layOut(
    fixed: Columns,
    prefix: string,
    describe: (field: string) => string,
  ): { columns: Record<string, Column>; cellsOf: (fields?: Fields) => Record<string, Cell> } {
    const taken = new Set([...Object.keys(fixed), ...this.#types.keys()]);
    const named = Array.from(this.#types, ([field, type = 'text']) => {
      let name = field;
      // An object puts keys that are numbers first, and treats `__proto__` as no key at all.
      if (Object.hasOwn(fixed, field) || /^(\d*|__proto__)$/.test(field)) {
        while (taken.has(name)) name = prefix + name;
        taken.add(name);
      }
      return { field, name, type };
    });
    return {
      columns: Object.fromEntries(
        named.map(({ field, name, type }) => [name, { type, description: describe(field) }]),
      ),
      cellsOf: (fields = {}) =>
        Object.fromEntries(
          named.map(({ field, name, type }) => [
            name,
            Object.hasOwn(fields, field) ? cellOf(fields[field], type) : null,
          ]),
        ),
    };
  }
}

function typeOf(value: unknown): ColumnType | undefined {
  if (value === null || value === undefined) return undefined;
  if (typeof value !== 'number') return typeof value === 'boolean' ? 'boolean' : 'text';
  if (!Number.isSafeInteger(value)) return 'number';
  return Math.abs(value) <= MAX_INT32 ? 'integer' : 'long';
}

/** The narrowest type that holds the values of both. */
export function widen(
  a: ColumnType | undefined,
  b: ColumnType | undefined,
): ColumnType | undefined {
  if (!a || !b || a === b) return a ?? b;
  if (!NUMERIC.includes(a) || !NUMERIC.includes(b)) return 'text';
  return NUMERIC[Math.max(NUMERIC.indexOf(a), NUMERIC.indexOf(b))];
}

export function cellOf(value: unknown, type: ColumnType): Cell {
  if (value === null || value === undefined) return null;
  return type === 'text' && typeof value !== 'string' ? JSON.stringify(value) : (value as Cell);
}
