import { groupBy } from '../../../domain/groupBy.js';
import { notify } from '../../../infra/files/notify.js';
import {
  currentReading,
  isFirstRevision,
  type TableSummary,
} from '../../../infra/files/reading.js';
import { counted, formatCount } from '../../util/format.js';
import type { HiddenReason } from './hidden.js';
import type { ColumnRoles } from './roles.js';
import type { PeopleTable } from './table.js';
import type { Column } from './column.js';

const MAX_EXAMPLE_CHARACTERS = 400;
const MAX_PRINTED_COLUMNS = 100;

/** What became of a table. */
export interface Outcome {
  /** The columns that give names and personas. */
  readonly shown: ReadonlySet<Column>;
  readonly chosenRows: number;
  readonly inventedNames: number;
  readonly template: string | undefined;
  readonly first: { readonly name: string; readonly persona: string; readonly fields: unknown };
}

/** Says on stderr how a table was read for a new run, and keeps that for `check`. */
export function reportTable(table: PeopleTable, roles: ColumnRoles, outcome: Outcome): void {
  const summary = summarize(table, roles, outcome);
  currentReading().tables?.push(summary);
  // Each seed of a study may draw another first person.
  const key = JSON.stringify([{ ...summary, example: undefined }, outcome.template]);
  notify(describe(summary, outcome), key);
}

function summarize(
  table: PeopleTable,
  roles: ColumnRoles,
  { shown, first }: Outcome,
): TableSummary {
  const headingsOf = (isWanted: (column: Column) => boolean): string[] =>
    table.columns.filter(isWanted).map(({ heading }) => heading);
  const own = new Set([roles.follows, ...roles.fields.values()]);
  const reasonFor = (column: Column): HiddenReason =>
    roles.hidden.get(column) ?? 'not in the template';
  const persona = [first.persona, describeFields(first.fields)].filter(Boolean).join(' ');
  const characters = [...persona];
  const isLong = characters.length > MAX_EXAMPLE_CHARACTERS;
  return {
    file: table.path,
    rows: table.size,
    shown: headingsOf((column) => shown.has(column)),
    usedByWorld: headingsOf((column) => own.has(column) && !shown.has(column)),
    hidden: roles.attributes
      .filter((column) => !shown.has(column))
      .map((column) => ({ column: column.heading, reason: reasonFor(column) })),
    example: {
      name: first.name,
      persona: isLong ? `${characters.slice(0, MAX_EXAMPLE_CHARACTERS).join('')}…` : persona,
      characters: characters.length,
    },
  };
}

/** A world words its own fields, so they are given as they were read. */
function describeFields(fields: unknown): string {
  const parts = Object.entries(fields as object).map(
    ([field, value]) => `${field}: ${JSON.stringify(value)}`,
  );
  return parts.length > 0 ? `[${parts.join(', ')}]` : '';
}

function listed(columns: readonly string[]): string {
  const more = columns.length - MAX_PRINTED_COLUMNS;
  return columns.slice(0, MAX_PRINTED_COLUMNS).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

function describe(
  summary: TableSummary,
  { chosenRows, inventedNames, template }: Outcome,
): string[] {
  const { file, rows, shown, usedByWorld, hidden, example } = summary;
  const invented = inventedNames > 0 ? ` Invented ${counted(inventedNames, 'name')}.` : '';
  const lines = [`Read ${file}: ${formatCount(chosenRows)} of ${counted(rows, 'row')}.${invented}`];
  if (isFirstRevision())
    lines.push(
      '  This goes on from runs of an earlier version, so the table is read as it was then.',
    );
  lines.push(`  Shown to the model: ${listed(shown) || 'no column'}`);
  if (usedByWorld.length > 0)
    lines.push(`  Used by the world, which may show them to the model: ${listed(usedByWorld)}`);
  for (const [reason, group] of groupBy(hidden, ({ reason }) => reason))
    lines.push(`  Kept from the model (${reason}): ${listed(group.map(({ column }) => column))}`);
  const remedy = remedyFor(hidden, template);
  if (remedy) lines.push(`  ${remedy}`);
  const isCut = example.characters > MAX_EXAMPLE_CHARACTERS;
  const length = isCut ? ` (${counted(example.characters, 'character')} in all)` : '';
  lines.push(`  Sample persona, ${example.name}: ${example.persona || '(empty)'}${length}`);
  return lines;
}

function remedyFor(hidden: TableSummary['hidden'], template?: string): string | undefined {
  const example = hidden.find(
    ({ reason }) => reason !== 'listed under "hide"' && reason !== 'what the study compares',
  );
  if (!example) return undefined;
  if (template !== undefined) return 'To show one, name it in the "template".';
  return `To show one, list it under "show", as in show: [${JSON.stringify(example.column)}]`;
}
