import { InputError } from '../../../domain/errors.js';
import { foldName, quote } from '../names.js';
import { isFirstRevision } from '../reading.js';
import { lacksRowNamesHeading } from '../table.js';
import { SAMPLE_ROWS, type RawRow, type Sheet } from '../tables/sheet.js';
import { isMissing, isNumber, isWeight } from './cells.js';
import { directionOf, heading, isFollowHeading } from './direction.js';
import type { GraphBuilder } from './graphBuilder.js';

/** Which columns of an edge list hold what. */
export interface EdgeColumns {
  /** Its cells stand over the columns, also where the file leaves out the first. */
  readonly header?: RawRow;
  readonly from: number;
  readonly to: number;
  readonly weight?: number | undefined;
  /** Gephi's column that says `Directed` or `Undirected`. */
  readonly type?: number | undefined;
  /** Whether the headings name two roles, such as follower and followee. */
  readonly directed?: true | undefined;
  /** Whether the headings give no direction, so that the order of the columns does. */
  readonly isDirectionAssumed?: boolean;
}

const SOURCE = heading('source|src|from|ego|sender|follower|origin|start|nominator|caller');
const TARGET = heading(
  'target|tgt|dst|dest|destination|to|alter|receiver|recipient|followee|followed|follows|friend|end|nominee|callee',
);
const ONE_WAY = heading('sender|follower|nominator|caller');

/** `node_1, node_2` and the like. Alone, these could as well be the names of nodes. */
const EITHER = heading(
  '(node|vertex|user|person|agent|actor|name|id|student|pupil|respondent|participant|employee|member|' +
    'author|coauthor|character|friend|partner|colleague|peer|contact|neighbou?r)(id)?\\.?[12ab]?|[uvij]|[vx][12]',
);
/** Whoever stands beside a follower, or beside someone who is followed. */
const ACCOUNT = heading('user|account|author|person|profile|page|channel|screen|handle');
const WEIGHT = /^(edge|tie)?(weights?|w|strength|value|count|n|freq(uency)?)$|^(tie|edge|link)$/;
const INDEX = /^(|unnamed:0|\.\.\.1|x|#|index|row|no\.?|(edge|tie|row)(id|no|number))$/;

const isRole = (cell = ''): boolean =>
  [SOURCE, TARGET, EITHER].some((word) => word.test(foldName(cell)));

/** The first row that has a heading for each end of a tie. Any rows above it are a title. */
export function findKnownHeader(head: readonly RawRow[]): EdgeColumns | undefined {
  for (const [at, row] of head.slice(0, SAMPLE_ROWS).entries()) {
    if (!row.cells.some((cell) => SOURCE.test(foldName(cell)))) continue;
    const header = aligned(row, head.slice(at + 1));
    const keys = header.cells.map(foldName);
    const from = keys.findIndex((key) => SOURCE.test(key));
    const to = keys.findIndex((key) => TARGET.test(key));
    if (to >= 0) return withDetails(header, from, to, head.slice(at + 1));
  }
  return undefined;
}

function aligned(row: RawRow, below: readonly RawRow[]): RawRow {
  return lacksRowNamesHeading(row, below) ? { ...row, cells: ['', ...row.cells] } : row;
}

function withDetails(
  header: RawRow,
  from: number,
  to: number,
  below: readonly RawRow[],
): EdgeColumns {
  const keys = header.cells.map(foldName);
  const find = (pattern: RegExp, holds: (cell?: string) => boolean): number | undefined => {
    const fits = (key: string, at: number): boolean =>
      at !== from &&
      at !== to &&
      pattern.test(key) &&
      below.some(({ cells }) => cells[at] && holds(cells[at]));
    return keys.some(fits) ? keys.findIndex(fits) : undefined;
  };
  const weight = find(/^weights?$/, isWeight) ?? find(WEIGHT, isWeight);
  const type = find(/^type$/, (cell = '') => /^(un)?directed$/i.test(cell));
  return { header, from, to, weight, type, directed: ONE_WAY.test(keys[from]!) || undefined };
}

/** The columns under a header of unknown words, or nothing where the first row is no header. */
export function findUnknownHeader(path: string, head: readonly RawRow[]): EdgeColumns | undefined {
  const [first, ...rest] = head.slice(head.findIndex(({ cells }) => cells.length > 1));
  if (!first || rest.length === 0) return undefined;
  const header = aligned(first, rest);
  const below = rest.filter(({ cells }) => cells.length > 1);
  const column = (at: number): string[] =>
    below.map(({ cells }) => cells[at] ?? '').filter((cell) => !isMissing(cell));
  const isNumeric = (at: number): boolean => column(at).length > 0 && column(at).every(isNumber);

  const width = header.cells.length;
  const hasIndex =
    width > 2 &&
    (INDEX.test(foldName(header.cells[0]!)) ||
      (!isNumber(header.cells[0]) && countsUp(below) && !isNumeric(1) && !isNumeric(2)));
  const [from, to] = chooseEnds(header, Number(hasIndex), column);
  const ends = [header.cells[from]!, header.cells[to]!];
  const names = [...column(from), ...column(to)];
  const isUnheaded = header.cells[0] === '' && hasIndex;
  if (!isUnheaded && ends.some((end) => names.includes(end))) return undefined;
  const isHeader =
    isUnheaded ||
    ends.every(isRole) ||
    (!isFirstRevision() && headsFollows(ends)) ||
    header.cells.some((cell, at) => !isWeight(cell) && isNumeric(at)) ||
    (names.length > 1 && STYLES.some((has) => names.every(has) && !ends.some(has)));
  if (!isHeader) return undefined;
  if (WEIGHT.test(foldName(ends[1]!)) || (isNumeric(to) && !isNumeric(from) && !isRole(ends[1]))) {
    throw new InputError(
      `${path}:${header.line}: a column of nodes is missing, since ${quote(ends[1])} holds numbers. Head the two columns of nodes "source" and "target".`,
    );
  }
  const isUnique = new Set(names).size === names.length;
  if (isUnique && !isUnheaded && ends.every((end) => NODE_HEADING.test(foldName(end)))) {
    throw new InputError(
      `${path}:${header.line}: this seems to be a table of nodes, with no ties. Give the table of ties, with the columns "source" and "target".`,
    );
  }
  if (isFirstRevision()) return withDetails(header, from, to, below);
  const direction = directionOf(path, header, [from, to]);
  const columns = withDetails(header, direction.from, direction.to, below);
  return {
    ...columns,
    directed: direction.isFollow || columns.directed,
    isDirectionAssumed: direction.isAssumed,
  };
}

/** Fan and Leader may be names, so those need a second heading beside them. */
const headsFollows = (ends: readonly string[]): boolean =>
  ends.some((end) => isFollowHeading(end) && /follow/i.test(end)) ||
  (ends.some(isFollowHeading) &&
    ends.every((end) => isFollowHeading(end) || isRole(end) || ACCOUNT.test(foldName(end))));

const NODE_HEADING = /^((node|user|person)?id|(full|user|first|last)?name|label)$/;

/** Ways in which all the nodes' names may differ from both headings. */
const STYLES = [/^\p{Lu}/u, /\p{Ll}/u, /\d/, /@/].map(
  (style) => (cell: string) => style.test(cell),
);

/** Whether the first column numbers the rows. */
function countsUp(rows: readonly RawRow[]): boolean {
  const start = Number(rows[0]?.cells[0]);
  return start <= 2 && rows.every(({ cells }, at) => cells[0] === String(start + at));
}

/** The two columns that are headed as people, else the first two that share a name, else the first two. */
function chooseEnds(
  header: RawRow,
  start: number,
  column: (at: number) => string[],
): [number, number] {
  const columns = [...header.cells.keys()].slice(start, start + 20);
  const roles = columns.filter((at) => isRole(header.cells[at]));
  if (roles.length === 2) return [roles[0]!, roles[1]!];
  const follow = isFirstRevision()
    ? []
    : columns.filter((at) => isFollowHeading(header.cells[at]!));
  const people = columns.filter(
    (at) => follow.includes(at) || ACCOUNT.test(foldName(header.cells[at]!)),
  );
  if (follow.length > 0 && people.length === 2) return [people[0]!, people[1]!];
  for (const from of columns) {
    const names = new Set(column(from).filter((cell) => from === start || !isNumber(cell)));
    const to = columns.find(
      (at) =>
        at > from &&
        column(at).some((cell) => names.has(cell) && (at === from + 1 || !isNumber(cell))),
    );
    if (to !== undefined) return [from, to];
  }
  return [start, start + 1];
}

/** The columns of an edge list whose first row is a tie. It warns of a first row that may be a header. */
export function headerlessColumns(
  path: string,
  sheet: Sheet,
  head: readonly RawRow[],
  mayHaveHeader: boolean,
  graph: GraphBuilder,
): EdgeColumns {
  const rows = head.filter(({ cells }) => cells.length > 1);
  const hasIndex =
    rows.length > 1 &&
    countsUp(rows) &&
    rows.every(({ cells }) => cells.length > 2 && !isNumber(cells[1]) && !isNumber(cells[2]));
  const from = Number(hasIndex);
  const [first] = rows;
  const ends = first?.cells.slice(from, from + 2) ?? [];
  if (
    mayHaveHeader &&
    first?.cells.every((cell) => !isWeight(cell)) &&
    standsAlone(sheet, first, rows)
  ) {
    graph.warnings.push(
      `${path}:${first.line}: ${quote(ends.join(', '))} is read as two nodes that have no other tie. If it is a header, write "source,target" in its place.`,
    );
  }
  const isWeighted = rows.every(
    ({ cells }) => cells.length <= from + 3 && isWeight(cells[from + 2]),
  );
  return { from, to: from + 1, weight: isWeighted ? from + 2 : undefined };
}

/** Whether the first row's two names never come again, though other names do. */
function standsAlone(sheet: Sheet, first: RawRow, head: readonly RawRow[]): boolean {
  const isOwn = (cell?: string): boolean => cell === first.cells[0] || cell === first.cells[1];
  const others = head
    .slice(1)
    .flatMap(({ cells }) => cells.slice(0, 2).filter((cell) => !isMissing(cell)));
  if (others.some(isOwn) || new Set(others).size === others.length) return false;
  let recurs = false;
  sheet.forEach(({ line, cells }) => {
    recurs ||= line > first.line && (isOwn(cells[0]) || isOwn(cells[1]));
  });
  return !recurs;
}
