import { InputError } from '../../../domain/errors.js';
import { foldName, quote } from '../names.js';
import { isFirstRevision } from '../reading.js';
import { forEachButTotals } from '../tables/open.js';
import type { RawRow, Sheet } from '../tables/sheet.js';
import { isMissing, isNumber, linesOf, nodeName, parseWeight } from './cells.js';
import { weightInDict, wordsOf } from './cells.js';
import { setAttribute } from './declaredGraph.js';
import type { GraphBuilder } from './graphBuilder.js';

/** Reads rows of a node and its neighbours. */
export function readAdjacencyRows(path: string, sheet: Sheet, graph: GraphBuilder): void {
  sheet.forEach(({ line, cells: [name, ...others] }) => {
    const where = `${path}:${line}`;
    if (!name) throw new InputError(`${where}: the row has no node. Name it, or remove the row.`);
    const node = graph.addNode(nodeName(name, where), where);
    for (const other of others.filter((cell) => !isMissing(cell)))
      graph.addEdge(node, graph.addNode(nodeName(other, where), where), {}, where);
  });
}

/** Whether rows with no header are each a node and its neighbours, and not ties with more columns. */
export function isAdjacencyList(path: string, head: readonly RawRow[]): boolean {
  const firsts = new Set(head.map(({ cells }) => cells[0]!));
  const extras = head.flatMap(({ cells }) => cells.slice(2)).filter((cell) => !isMissing(cell));
  if (firsts.size < head.length || extras.length === 0) return false;
  const ends = new Set([...firsts, ...head.map(({ cells }) => cells[1])]);
  const known = extras.filter((cell) => ends.has(cell));
  const isNumbered = [...firsts].every(isNumber);
  if (!isNumbered) return known.some((cell) => !isNumber(cell));
  if (!extras.every((cell) => /^\d+$/.test(cell))) return false;
  const widths = new Set(head.map(({ cells }) => cells.length));
  const hasLoneNodes = widths.delete(1);
  if (widths.size > 1) return true;
  if (!hasLoneNodes || known.length < extras.length) return false;
  throw new InputError(
    `${path}: the numbers after the second may be weights or neighbours. Put the header "source,target,weight" on top, or end the file's name in .adjlist.`,
  );
}

/**
 * Reads the lists that give each neighbour a line: LGL, where `# Ada` starts a node, and NetworkX's
 * multiline list, where `Ada 2` starts one that has two neighbours.
 */
export function parseMultilineList(
  path: string,
  text: string,
  format: 'lgl' | 'networkx',
  graph: GraphBuilder,
): void {
  let node: number | undefined;
  let linesLeft = 0;
  for (const [line, content] of linesOf(path, text)) {
    const where = `${path}:${line}`;
    const [, words = '', dict] = /^(.*?)(\{.*\})?$/s.exec(content) ?? [];
    const [first = '', second, third] = wordsOf(words);
    const isStart = format === 'lgl' ? first === '#' : linesLeft === 0;
    const isValid = format === 'lgl' ? second || !isStart : isStart === /^\d+$/.test(second ?? '');
    if (!isValid || third || (node === undefined && !isStart)) {
      throw new InputError(
        `${where}: ${quote(content)} does not fit the list. Names with spaces need another format, such as GraphML.`,
      );
    }
    if (isStart) {
      node = graph.addNode(format === 'lgl' ? second! : first, where);
      linesLeft = Number(second);
      continue;
    }
    linesLeft--;
    const weight = parseWeight(dict ? weightInDict(dict) : second, where);
    const directed = format === 'lgl' ? false : undefined;
    graph.addEdge(node!, graph.addNode(first, where), { weight, directed }, where);
  }
}

/** A table with a row for each person, whose ties are in numbered columns or in one that holds lists. */
export interface PeopleLayout {
  readonly header: RawRow;
  /** The columns that may name a person, best first. */
  readonly nameColumns: readonly number[];
  readonly tieColumns: readonly number[];
  /** OASIS lists the row numbers, from 0, of those whom a user follows. */
  readonly byRowNumber: boolean;
  /** The column lists a person's followers, so its ties point at the person. */
  readonly isIncoming: boolean;
}

const PARTNER =
  'friend|follow|following|followee|neighbou?r|contact|alter|nominee|nomination|choice|tie';
const NUMBERED_PARTNER = new RegExp(`^(${PARTNER}|partner|peer)\\.?\\d+$`);
const PARTNER_LIST = new RegExp(`^((${PARTNER}|connection)s|following)(ids?|list|agentidlist)?$`);
const FOLLOWER_LIST = /^(followers|followedby|fans|subscribers)(ids?|list)?$/;
const NAME_COLUMNS = [
  /^(full)?name$/,
  /^username$/,
  /^(ego|node|person|student|respondent|user)?(id)?$/,
];

export function findPeopleLayout(head: readonly RawRow[]): PeopleLayout | undefined {
  for (const header of head.slice(0, 5)) {
    const keys = header.cells.map(foldName);
    const columnsLike = (pattern: RegExp): number[] =>
      keys.flatMap((key, at) => (key && pattern.test(key) ? at : []));
    const numbered = columnsLike(NUMBERED_PARTNER);
    const outgoing = numbered.length > 1 ? numbered : columnsLike(PARTNER_LIST).slice(0, 1);
    // With one value in each cell, the column is an edge list's, or holds counts.
    const holdsLists = (at: number): boolean =>
      head.some(({ cells }) => !isNumber(cells[at]) && itemsOf(cells[at] ?? '').length > 1);
    const isIncoming = outgoing.length === 0 && !isFirstRevision();
    const tieColumns = isIncoming
      ? columnsLike(FOLLOWER_LIST).filter(holdsLists).slice(0, 1)
      : outgoing;
    const other = keys.findIndex((key, at) => key !== '' && !tieColumns.includes(at));
    // In "friend1,friend2,weight" the numbered columns are the two ends of a tie.
    if (tieColumns.length === 0 || other < 0 || other > tieColumns[0]!) continue;
    const named = NAME_COLUMNS.flatMap(columnsLike);
    const byRowNumber = keys[tieColumns[0]!]!.endsWith('agentidlist');
    return {
      header,
      nameColumns: named.length > 0 ? named : [other],
      tieColumns,
      byRowNumber,
      isIncoming,
    };
  }
  return undefined;
}

/** A list as Python or JSON writes it, or with `;`, `|` or `,` between its items. */
function itemsOf(cell: string): string[] {
  const inner = /^(?:c\(|[[({])(.*)[\])}]$/s.exec(cell)?.[1];
  const items =
    inner === undefined
      ? cell.split(/[;|\n]/.test(cell) ? /[;|\n]/ : ',')
      : Array.from(inner.matchAll(/'([^']*)'|"([^"]*)"|[^,\s]+/g), ([all, a, b]) => a ?? b ?? all);
  return items.map((item) => item.trim()).filter((item) => !isMissing(item));
}

/** The other columns become attributes. A tie may name a person by any of the naming columns. */
export function readPeopleRows(
  path: string,
  sheet: Sheet,
  { header, nameColumns, tieColumns, byRowNumber, isIncoming }: PeopleLayout,
  graph: GraphBuilder,
): void {
  const forEachRow = (visit: (cells: readonly string[], where: string) => void): void => {
    forEachButTotals(sheet, ({ line, cells }) => {
      if (line > header.line) visit(cells, `${path}:${line}`);
    });
  };
  const values = nameColumns.map((): string[] => []);
  forEachRow((cells, where) => {
    nameColumns.forEach((column, at) => values[at]!.push(nodeName(cells[column] ?? '', where)));
  });
  const distinct = values.filter(
    (names) => new Set(names).size === names.length && names.every(Boolean),
  );
  const names = distinct[0] ?? values[0]!;
  const aliases = new Map(
    distinct.slice(1).flatMap((ids) => ids.map((id, row) => [id, names[row]!])),
  );
  let row = 0;
  forEachRow((cells, where) => {
    const name = names[row++]!;
    if (!name || (byRowNumber && graph.nodes.has(name)))
      throw new InputError(
        `${where}: the name ${quote(name)} is empty or taken. Give each its own.`,
      );
    graph.addNode(name, where);
    const attributes = {};
    header.cells.forEach((heading, at) => {
      if (heading && !tieColumns.includes(at)) setAttribute(attributes, heading, cells[at] ?? '');
    });
    graph.attributes.set(name, attributes);
  });
  const listed = graph.nodes.size;
  row = 0;
  forEachRow((cells, where) => {
    const own = graph.nodes.get(names[row++]!)!;
    const partners = tieColumns.flatMap((column) => {
      const cell = cells[column] ?? '';
      return tieColumns.length === 1 ? itemsOf(cell) : isMissing(cell) ? [] : [cell];
    });
    for (const partner of partners.map((item) => nodeName(item, where))) {
      const known = graph.nodes.has(partner) ? partner : aliases.get(partner);
      const name = byRowNumber ? names[Number(partner)] : (known ?? partner);
      if (name === undefined) {
        throw new InputError(
          `${where}: ${quote(partner)} is no row. Follows are row numbers from 0 to ${names.length - 1}.`,
        );
      }
      const other = graph.addNode(name, where);
      if (isIncoming) graph.addEdge(other, own, { directed: true }, where);
      else graph.addEdge(own, other, { directed: true }, where);
    }
  });
  const added = [...graph.nodes.keys()].slice(listed);
  if (added.length > 0)
    graph.remarks.push(`${added.length} who are named have no row, such as ${quote(added[0])}.`);
}
