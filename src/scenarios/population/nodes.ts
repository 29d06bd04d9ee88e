import type { NetworkFile } from '../../../infra/files/graphs/network.js';
import { nameKey, NameIndex } from '../../../infra/files/nameIndex.js';
import { notify } from '../../../infra/files/notify.js';
import { isFirstRevision } from '../../../infra/files/reading.js';
import { typedValues } from './attributes.js';
import type { RowNames } from './names.js';
import type { ColumnRoles } from './roles.js';
import type { PeopleTable } from './table.js';
import type { Column } from './column.js';

/** For each node, its row of the table. */
type Match = (number | undefined)[];

const countOf = (match: Match): number => match.filter((row) => row !== undefined).length;

/**
 * The name of the person whom each node stands for. Nodes are matched by name, or by the column,
 * such as an id, that fits most of them. All rows count, so that a sample does not change the match.
 */
export function nameNodes(
  { space: { nodes }, attributes }: NetworkFile,
  table: PeopleTable,
  roles: ColumnRoles,
  names: RowNames,
): (string | undefined)[] {
  const byName = new NameIndex<number>('person');
  for (let row = 0; row < table.size; row++) byName.add(names.of(row), row);
  let best: { match: Match; column?: Column } = { match: nodes.map((node) => byName.find(node)) };
  const isByName = countOf(best.match) === nodes.length;
  // A graph file may name its nodes by their labels, and keep their ids as an attribute.
  const spellings = [nodes, nodes.map((node) => attributes[node]?.id ?? node)];
  for (const column of isByName ? [] : [undefined, ...byLikelihood(roles)]) {
    const rows = column ? rowsByValue(column) : byName;
    if (!rows) continue;
    for (const spelled of spellings) {
      const match = spelled.map((node) => rows.find(node));
      if (countOf(match) > countOf(best.match)) best = { match, column };
    }
  }
  if (best.column)
    notify(
      `The network's nodes are matched to ${table.path} by its column "${best.column.heading}".`,
    );
  return best.match.map((row) => (row === undefined ? undefined : names.of(row)));
}

/** Of two columns that fit alike, one of ids is meant sooner than one of row numbers. */
function byLikelihood({ attributes, hidden }: ColumnRoles): readonly Column[] {
  if (isFirstRevision()) return attributes;
  const isId = (column: Column): number => Number(hidden.get(column) === 'ids');
  return attributes.toSorted((a, b) => isId(b) - isId(a));
}

/** Nothing where two rows share a value. */
function rowsByValue(column: Column): Pick<NameIndex<number>, 'find'> | undefined {
  const rows = new Map<string, number>();
  for (const [row, value] of typedValues(column).entries()) {
    if (value === null) continue;
    const key = nameKey(String(value));
    if (rows.has(key)) return undefined;
    rows.set(key, row);
  }
  return { find: (node) => rows.get(nameKey(node)) };
}
