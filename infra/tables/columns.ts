/** `long` may pass 2^31. `time` is a local time with no zone, such as `2031-05-12T06:00:00`. */
export type ColumnType = 'text' | 'integer' | 'long' | 'number' | 'boolean' | 'time';

export interface Column {
  readonly type: ColumnType;
  readonly description: string;
}

/** By name, in order. */
export type Columns = Readonly<Record<string, Column>>;

export type Cell = string | number | boolean | null;
export type Row = Readonly<Record<string, Cell>>;

export type Chunks = AsyncIterable<string | Uint8Array> | Iterable<string>;

/** Turns pages of rows into the bytes of a file, holding few of them at a time. */
export type Encoder = (columns: Columns, pages: AsyncIterable<readonly Row[]>) => Chunks;

/** UTF-8 has no spelling for half of a surrogate pair. */
export function wellFormed(text: string): string {
  return text.replace(/\p{Cs}/gu, '\uFFFD');
}

/** Regroups pages so that none passes `maxRows`, nor by much `maxCharacters` of text. */
export async function* regroup(
  columns: Columns,
  pages: AsyncIterable<readonly Row[]>,
  maxRows: number,
  maxCharacters: number,
): AsyncIterable<Row[]> {
  const texts = Object.keys(columns).filter((name) => columns[name]!.type === 'text');
  let group: Row[] = [];
  let characters = 0;
  for await (const page of pages) {
    for (const row of page) {
      group.push(row);
      for (const name of texts) characters += (row[name] as string | null)?.length ?? 0;
      if (group.length < maxRows && characters < maxCharacters) continue;
      yield group;
      group = [];
      characters = 0;
    }
  }
  if (group.length > 0) yield group;
}
