import { InputError } from '../../../../domain/errors.js';
import type { ExportedRun } from '../exportedRun.js';
import { callsTable } from './calls.js';
import { costsTable } from './costs.js';
import { edgesTable } from './edges.js';
import { messagesTable } from './messages.js';
import type { CommonTableName } from './names.js';
import { actionsTable, conversationsTable, memoriesTable, notesTable } from './notes.js';
import { agentsTable, interventionsTable } from './population.js';
import { stepsTable } from './steps.js';
import { surveysTable } from './surveys.js';
import { defineTable, text, type ExportTable } from './table.js';
import { topicTables } from './topics.js';

const COMMON_TABLES = new Map(
  Object.entries({
    agents: agentsTable,
    steps: stepsTable,
    actions: actionsTable,
    conversations: conversationsTable,
    memories: memoriesTable,
    notes: notesTable,
    messages: messagesTable,
    edges: edgesTable,
    interventions: interventionsTable,
    calls: callsTable,
    costs: costsTable,
    surveys: surveysTable,
  } satisfies Record<Exclude<CommonTableName, 'codebook'>, (run: ExportedRun) => ExportTable>),
);

/** All of a run's tables by name: those of every world, its world's own, and the codebook. */
export async function tablesOf(exported: ExportedRun): Promise<Map<string, ExportTable>> {
  const tables = new Map([
    ...Array.from(COMMON_TABLES, ([name, define]) => [name, define(exported)] as const),
    ...(await topicTables(exported)),
  ]);
  return tables.set('codebook', codebookTable(tables));
}

/** Finding a world's own tables takes a pass over its notes, which the common ones are spared. */
export async function tableOf(exported: ExportedRun, name: string): Promise<ExportTable> {
  const common = COMMON_TABLES.get(name);
  if (common) return common(exported);
  const tables = await tablesOf(exported);
  const table = tables.get(name);
  if (table) return table;
  throw new InputError(
    `There is no table "${name}". Choose from ${[...tables.keys()].join(', ')}.`,
  );
}

function codebookTable(tables: ReadonlyMap<string, ExportTable>): ExportTable {
  const columns = {
    table: text("The table's name."),
    row: text('What one row of that table stands for.'),
    column: text("The column's name."),
    type: text('text, integer, long, number, boolean or time.'),
    description: text('What the column holds.'),
  };
  return defineTable('A column of a table.', columns, () =>
    Array.from(tables, ([table, { description: row, columns }]) =>
      Object.entries(columns).map(([column, about]) => ({ table, row, column, ...about })),
    ),
  );
}
