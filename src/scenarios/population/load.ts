import type { z } from 'zod';
import { InputError } from '../../../domain/errors.js';
import { definitionOf } from '../../../infra/files/documents/coerce.js';
import { checkValue } from '../../../infra/files/documents/document.js';
import type { NetworkFile } from '../../../infra/files/graphs/network.js';
import { MAX_AGENTS } from '../../../infra/files/limits.js';
import { isFirstRevision } from '../../../infra/files/reading.js';
import { formatCount } from '../../util/format.js';
import { parseList, parseListLiteral } from '../cells.js';
import { checkAges, isWeight, strayTexts, typedValues, type Attribute } from './attributes.js';
import { decode, undeclaredMissing, unlabelled } from './codebook.js';
import { contactsInTexts } from './contactDetails.js';
import { followsOf } from './follows.js';
import { RowNames } from './names.js';
import { nameNodes } from './nodes.js';
import {
  assignRoles,
  COMMON_HEADINGS,
  hiddenNamesInProse,
  type ColumnRoles,
  type Headings,
} from './roles.js';
import { drawSample } from './sample.js';
import type { PopulationSettings } from './settings.js';
import { reportTable } from './summary.js';
import { readPeopleTable, type PeopleTable } from './table.js';
import type { PopulationWatcher } from './watcher.js';
import { defaultWording, templateWording, type Wording } from './wording.js';
import type { Column } from './column.js';

/** One row of a table of people. */
export interface Person {
  /** Unique in the population. */
  readonly name: string;
  /** All that a model may know of them: their `persona` column, then their attributes in words. */
  readonly persona: string;
  /** For `Member.attributes`. Columns that are kept from the model are among them. */
  readonly attributes: Readonly<Record<string, Attribute>>;
  /** Whom they follow, as indexes into the population, if the table says. */
  readonly follows?: readonly number[];
}

/** How a world reads its table of people. */
export interface TableOptions<Fields> {
  /**
   * The columns that the world itself knows, all optional. If `age` is one, it gets the ages that
   * are whole numbers, and the persona leaves those out.
   */
  readonly fields?: z.ZodType<Fields> & Pick<z.ZodObject, 'shape'>;
  /** Other headings that those fields go by. */
  readonly aliases?: Headings;
  /** The lists whose items are free text, which no semicolon or line break in a cell divides. */
  readonly proseLists?: readonly string[];
  /** Whether `agents` past the table's end starts again at its first row. True unless given. */
  readonly repeatRows?: boolean;
  /** @internal Whether a column with a field's heading holds that field. One that does not is an attribute. */
  readonly holdsField?: (field: string, column: Column) => boolean;
}

export interface PopulationRequest<Fields> extends PopulationSettings, TableOptions<Fields> {
  /** Where the settings are written. A codebook's path is relative to it. */
  readonly scenarioPath: string;
  /** The first so many rows, or the size of the sample. */
  readonly agents?: number;
  /** The run's seed. */
  readonly seed?: number;
  /** @internal */
  readonly watcher?: PopulationWatcher;
}

export interface Population<Fields> {
  /** `prose` is the `persona` column alone, with no attributes. */
  readonly people: readonly (Person & { readonly fields: Fields; readonly prose: string })[];
  /** The names of the rows that were not chosen. */
  readonly leftOut: readonly string[];
  /** The attributes that the model is told. Nothing else that it sees may depend on the others. */
  readonly shown: readonly string[];
  /**
   * For each node of a network, the name of the person whom it stands for, who may be one of those
   * left out. Nodes are matched by name, or by the column, such as an id, that fits most of them.
   */
  readonly nameNodes: (network: NetworkFile) => (string | undefined)[];
  /** Whether another run's seed gives other people. */
  readonly seeded: boolean;
  readonly warnings: string[];
}

const NO_FIELDS = Object.freeze({});

/** Reads a table of people in any format, for any world. */
export async function loadPopulation<Fields = object>(
  path: string,
  request: PopulationRequest<Fields>,
): Promise<Population<Fields>> {
  const { scenarioPath, sample, aliases = {} } = request;
  const { age: ageField, ...shape } = request.fields?.shape ?? {};
  const allHeadings = Object.fromEntries(
    Object.keys(shape).map((field) => [field, [field, ...(aliases[field] ?? [])]]),
  );
  const known = [...Object.values({ ...COMMON_HEADINGS, ...allHeadings }).flat(), 'age'];
  const table = await readPeopleTable(path, known);
  const warnings = await decode(table, request, scenarioPath);
  const ownHeadings = Object.entries(allHeadings).filter(([field]) => {
    const column = table.find(field);
    return !column || (request.holdsField?.(field, column) ?? true);
  });
  const lists = Object.keys(shape).filter((field) => typeOf(request, field) === 'array');
  const own = { headings: Object.fromEntries(ownHeadings), lists };
  const compared = isFirstRevision() ? [] : await request.watcher?.headingsToHide(table);
  const roles = assignRoles(table, own, request, scenarioPath, compared);
  if (roles.age) warnings.push(...checkAges(roles.age, table));
  const wording = wordingFor(table, roles, request);
  const shown = roles.attributes.filter(
    (column) =>
      wording.columns.has(column) ||
      (ageField && column === roles.age && !roles.hidden.has(column)),
  );
  warnings.push(...undeclaredMissing(shown, path), ...strayTexts(roles.attributes, table));
  warnings.push(...hiddenNamesInProse(table, roles));
  if (request.template === undefined) warnings.push(...unlabelled(shown, path));

  const rows = chooseRows(table, request, warnings);
  const names = new RowNames(roles.name);
  const isChosen = new Uint8Array(table.size);
  const follows = roles.follows && followsOf(roles.follows, table, names, rows);
  const columns = new Set([...roles.attributes, ...wording.columns]);
  const values = new Map([...columns].map((column) => [column, typedValues(column, rows)]));
  const ages = ageField && shown.includes(roles.age!) ? roles.age!.cells : [];
  // With no name to go by, this is how a result is matched to its row.
  const addsRow = roles.name.length === 0 && !table.find('row');

  const people = rows.map((row, index) => {
    const name = isChosen[row] ? names.copyOf(row) : names.of(row);
    isChosen[row] = 1;
    const valueOf = (column?: Column): Attribute => (column ? values.get(column)![index]! : name);
    const age = /^\d{1,3}(\.0+)?$/.test(ages[row] ?? '') ? Number(ages[row]) : undefined;
    const isAgeApart = age !== undefined && request.template === undefined;
    const described = wording.describe((column) =>
      isAgeApart && column === roles.age ? null : valueOf(column),
    );
    const prose =
      (roles.persona && !wording.columns.has(roles.persona) && roles.persona.cells[row]) || '';
    const attributes = roles.attributes.map((column) => [column.heading, valueOf(column)] as const);
    if (addsRow) attributes.push(['row', row + 1]);
    const fields = fieldsIn(table, row, roles, request);
    return {
      name,
      persona: [prose, described].filter(Boolean).join(' '),
      prose,
      attributes: Object.fromEntries(attributes),
      follows: follows?.[index],
      fields: age === undefined ? fields : { ...fields, age },
    };
  });

  request.watcher?.onRead({
    table,
    settings: request,
    rowsByName: new Map(people.map(({ name }, index) => [name, rows[index]!])),
  });

  const allRows = [...isChosen.keys()];
  const chosen = allRows.filter((row) => isChosen[row]);
  const nameless = chosen.filter((row) => names.written(row) === '');
  warnings.push(...nameWarnings(table, roles, names, chosen, nameless[0]));
  const told = new Set([...roles.name, ...shown, ...wording.columns]);
  if (roles.persona) told.add(roles.persona);
  // A column that the user asked to show may hold what it likes.
  const asked = new Set([
    ...(request.show ?? []).map((one) => table.find(one)),
    ...roles.hidden.keys(),
  ]);
  const texts = [...told, ...roles.fields.values()].filter((column) => !asked.has(column));
  warnings.push(...contactsInTexts(texts, table));
  reportTable(table, roles, {
    shown: told,
    chosenRows: chosen.length,
    inventedNames: nameless.length,
    template: request.template,
    first: people[0]!,
  });
  return {
    people,
    leftOut: allRows.filter((row) => !isChosen[row]).map((row) => names.of(row)),
    shown: shown.map(({ heading }) => heading),
    nameNodes: (network) => nameNodes(network, table, roles, names),
    seeded: sample !== undefined && (typeof sample === 'number' || sample.seed === undefined),
    warnings,
  };
}

function nameWarnings(
  table: PeopleTable,
  { name }: ColumnRoles,
  names: RowNames,
  chosen: readonly number[],
  firstNameless: number | undefined,
): string[] {
  const [column] = name;
  if (!column) return [];
  const warnings: string[] = [];
  const isNumbered = (row: number): boolean => ![names.of(row), ''].includes(names.written(row));
  if (chosen.some(isNumbered)) {
    // The example is the table's first, so that the warning is the same for every sample.
    const example = names.of(column.cells.findIndex((_, row) => isNumbered(row)));
    warnings.push(
      `${table.path}: some people share a name, so the later ones get a number, as in ${example}.`,
    );
  }
  if (firstNameless !== undefined)
    warnings.push(
      `${table.where(firstNameless)}: the row has no name, so it gets an invented one. If it is no person, remove it.`,
    );
  return warnings;
}

function wordingFor(
  table: PeopleTable,
  { attributes, hidden, hiddenByUser }: ColumnRoles,
  { template, scenarioPath }: PopulationRequest<unknown>,
): Wording {
  if (template === undefined) return defaultWording(attributes.filter((c) => !hidden.has(c)));
  const wording = templateWording(template, table, `${scenarioPath}: template`);
  const secret = [...wording.columns].find((column) => hiddenByUser.has(column));
  if (!secret) return wording;
  throw new InputError(
    `${scenarioPath}: the template shows "${secret.heading}", which is under hide. Remove it from one.`,
  );
}

function chooseRows(
  table: PeopleTable,
  { sample, agents, seed = 1, repeatRows = true, scenarioPath }: PopulationRequest<unknown>,
  warnings: string[],
): number[] {
  const design = typeof sample === 'number' ? { size: sample } : sample;
  const size = agents ?? design?.size ?? table.size;
  if (!Number.isInteger(size) || size < 1 || size > MAX_AGENTS)
    throw new InputError(`A population has from 1 to ${MAX_AGENTS} people, not ${size}.`);
  const length = repeatRows ? size : Math.min(size, table.size);
  const rows = design
    ? drawSample(table, { ...design, size, seed: design.seed ?? seed }, `${scenarioPath}: sample`)
    : Array.from({ length }, (_, index) => index % table.size);

  const copies = rows.length - new Set(rows).size;
  if (copies > 0)
    warnings.push(
      `${table.path}: ${formatCount(copies)} of the ${formatCount(size)} people repeat a row, under its name and a number. They are not further respondents.`,
    );
  const weights = design && design.weight === undefined && table.columns.find(isWeight);
  if (weights)
    warnings.push(
      `${scenarioPath}: the sample is not weighted. To use the column "${weights.heading}", write "sample: { size: ${size}, weight: ${weights.heading} }".`,
    );
  return rows;
}

const typeOf = ({ fields }: PopulationRequest<unknown>, field: string): string | undefined =>
  definitionOf(fields?.shape[field] as z.ZodType | undefined)?.type;

function fieldsIn<Fields>(
  table: PeopleTable,
  row: number,
  roles: ColumnRoles,
  request: PopulationRequest<Fields>,
): Fields {
  const { fields: schema, scenarioPath, proseLists = [] } = request;
  const written = [...roles.fields].flatMap(([field, { cells }]) => {
    const cell = cells[row];
    if (cell === undefined) return [];
    const type = typeOf(request, field);
    const isProse = proseLists.includes(field) && !isFirstRevision();
    // Only in a table does a semicolon separate items: JSON and YAML have lists of their own.
    if (type === 'array' && table.lines && !isProse) return [[field, parseList(cell)] as const];
    return [[field, (type === 'string' ? cell : parseListLiteral(cell)) ?? cell] as const];
  });
  if (written.length === 0) return NO_FIELDS as Fields;
  try {
    return checkValue(Object.fromEntries<unknown>(written), schema!, table.where(row));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      `${error.message}\nIf the column means something else, list it under "show" in ${scenarioPath}.`,
    );
  }
}
