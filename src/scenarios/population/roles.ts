import { InputError } from '../../../domain/errors.js';
import { didYouMean, foldName } from '../../../infra/files/names.js';
import { isFirstRevision } from '../../../infra/files/reading.js';
import { idsIn } from './follows.js';
import { reasonsToHide, type HiddenReason } from './hidden.js';
import type { PopulationSettings } from './settings.js';
import type { PeopleTable } from './table.js';
import type { Column } from './column.js';

/** For each field, the headings that it goes by, the most fitting first. */
export type Headings = Readonly<Record<string, readonly string[]>>;

/** The fields that every world knows. They include those of OASIS's two layouts of profiles. */
export const COMMON_HEADINGS = {
  name: ['name', 'full name', 'real name', '姓名'],
  first: ['first name', 'given name', 'forename'],
  last: ['last name', 'family name', 'surname'],
  persona: ['persona', 'user_char'],
  follows: ['follows', 'following_agentid_list'],
} as const satisfies Headings;

/** A shorter field has too many real words near it: `wage` is no slip for `age`. */
const MIN_MISSPELLED_LENGTH = 6;

/** What each column of a table is used for. */
export interface ColumnRoles {
  /** The parts of a name, in order. */
  readonly name: readonly Column[];
  readonly persona?: Column;
  readonly follows?: Column;
  /** The world's own fields. */
  readonly fields: ReadonlyMap<string, Column>;
  /** All other columns. */
  readonly attributes: readonly Column[];
  /** One of the attributes. */
  readonly age?: Column;
  /** The attributes that the user named under `hide`. */
  readonly hiddenByUser: ReadonlySet<Column>;
  /** Those, and the ones that are kept from the model unless the user names them under `show`. */
  readonly hidden: ReadonlyMap<Column, HiddenReason>;
}

/** The fields that a world reads itself. */
export interface OwnFields {
  readonly headings: Headings;
  /** Those that hold lists. A column of counts under such a heading is an attribute. */
  readonly lists: readonly string[];
}

/** Whether each cell is one whole number, where people do not go by numbers. */
function holdsCounts({ cells }: Column, names: Column | undefined): boolean {
  const isWhole = (cell = ''): boolean => /^\d[\d,]*(\.0+)?$/.test(cell);
  if (isFirstRevision() || names?.cells.some((name) => isWhole(name))) return false;
  return cells.some(Boolean) && cells.every((cell) => cell === undefined || isWhole(cell));
}

function mayBeIds({ cells }: Column, table: PeopleTable): boolean {
  const ids = new Set(idsIn(table));
  return cells.every((cell) => cell === undefined || ids.has(cell));
}

/** A column under `hide` or `show` is always an attribute, whatever its heading. */
export function assignRoles(
  table: PeopleTable,
  { headings: ownHeadings, lists: listFields }: OwnFields,
  { hide = [], show = [], sample }: PopulationSettings,
  scenarioPath: string,
  compared: readonly string[] = [],
): ColumnRoles {
  const named = (headings: readonly string[], key: string): Set<Column> =>
    new Set(headings.map((heading) => table.get(heading, `${scenarioPath}: ${key}`)));
  const [hiddenByUser, shown] = [named(hide, 'hide'), named(show, 'show')];
  const both = [...shown].find((column) => hiddenByUser.has(column));
  if (both)
    throw new InputError(`${scenarioPath}: "${both.heading}" is under hide and show. Keep one.`);

  const isFree = (column: Column): boolean => !hiddenByUser.has(column) && !shown.has(column);
  const find = (headings: readonly string[]): Column | undefined =>
    headings.flatMap((heading) => table.find(heading) ?? []).find(isFree);
  const [whole, first, last, persona, followed] = Object.values(COMMON_HEADINGS).map(find);
  const isCount = (column: Column): boolean => holdsCounts(column, whole);
  const isFollowCount =
    followed &&
    followed === table.find('follows') &&
    isCount(followed) &&
    !mayBeIds(followed, table);
  const follows = isFollowCount ? undefined : followed;
  // `name` beside `surname` is a given name.
  const parts = (whole && first ? [whole] : [whole ?? first, last]).filter((part) => !!part);
  const fields = new Map(
    Object.entries(ownHeadings).flatMap(([field, headings]) => {
      const column = find(headings);
      return column && !(listFields.includes(field) && isCount(column))
        ? [[field, column] as const]
        : [];
    }),
  );
  const known = new Set([whole, first, last, persona, follows, ...fields.values()]);
  const attributes = table.columns.filter((column) => !known.has(column));

  const absent = [...Object.keys(ownHeadings), 'persona'].filter(
    (field) => field.length >= MIN_MISSPELLED_LENGTH && !fields.has(field) && !table.find(field),
  );
  for (const { heading } of attributes.filter(isFree)) {
    const alike = absent.filter((field) => Math.abs(field.length - foldName(heading).length) < 2);
    const hint = /^persona?l?$/i.test(heading) ? '' : didYouMean(heading, alike);
    if (hint)
      throw new InputError(
        `${table.path}: "${heading}" is nearly a known column.${hint} If not, list it under "show" in ${scenarioPath}.`,
      );
  }

  const weight = typeof sample === 'object' && sample.weight && table.find(sample.weight);
  const comparedColumns = new Set(compared.map((heading) => table.find(heading)));
  const reasonToHide = reasonsToHide(table);
  const reasonFor = (column: Column): HiddenReason | undefined => {
    if (hiddenByUser.has(column)) return 'listed under "hide"';
    if (shown.has(column)) return undefined;
    if (comparedColumns.has(column)) return 'what the study compares';
    return column === weight ? 'survey weights' : reasonToHide(column);
  };
  const hidden = new Map<Column, HiddenReason>();
  for (const column of attributes) {
    const reason = reasonFor(column);
    if (reason) hidden.set(column, reason);
  }
  const username = find(['username', 'handle', 'screen name']);
  // Google Forms heads its column of e-mail addresses "Username".
  const isNamedByHandle =
    parts.length === 0 && username && hidden.get(username) !== 'contact or personal details';
  return {
    name: isNamedByHandle ? [username] : parts,
    persona,
    follows,
    fields,
    attributes,
    hiddenByUser,
    age: table.find('age'),
    hidden,
  };
}

/** Hiding the names does not hide one that the person's own prose holds. */
export function hiddenNamesInProse(
  table: PeopleTable,
  { hiddenByUser, persona, fields }: ColumnRoles,
): string[] {
  const { name, first, last } = COMMON_HEADINGS;
  const names = [...name, ...first, ...last].flatMap((heading) => table.find(heading) ?? []);
  const hidden = names.filter((column) => hiddenByUser.has(column));
  return [...(persona ? [persona] : []), ...fields.values()].flatMap(({ heading, cells }) => {
    const row = cells.findIndex((text, at) =>
      hidden.some((column) => column.cells[at] && text?.includes(column.cells[at])),
    );
    if (row < 0) return [];
    return `${table.where(row)}: the names are hidden, but "${heading}" holds one and reaches the model. Edit it, or hide it too.`;
  });
}
