import type { ExportedRun } from '../exportedRun.js';
import { callsTable } from './calls.js';
import { codesTable } from './codes.js';
import { costsTable } from './costs.js';
import { edgesTable } from './edges.js';
import { healthTable } from './health.js';
import { messagesTable } from './messages.js';
import { modelsTable } from './models.js';
import type { CommonTableName } from './names.js';
import { actionsTable, conversationsTable, memoriesTable, notesTable } from './notes.js';
import { agentsTable, interventionsTable } from './population.js';
import { stepsTable } from './steps.js';
import { surveysTable } from './surveys.js';
import { defineTable, text, type ExportTable } from './table.js';
import { topicTables } from './topics.js';

type DefineTable = (run: ExportedRun) => ExportTable | Promise<ExportTable>;

const COMMON_TABLES = new Map<string, DefineTable>(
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
    models: modelsTable,
    surveys: surveysTable,
    codes: codesTable,
    health: healthTable,
  } satisfies Record<Exclude<CommonTableName, 'codebook'>, DefineTable>),
);

/**
 * A run's tables by name, but for the codebook. Finding its world's own takes a pass over the notes,
 * which is spared where only a common table is `wanted`.
 */
export async function tablesOf(
  exported: ExportedRun,
  wanted?: string,
): Promise<Map<string, ExportTable>> {
  const define = COMMON_TABLES.get(wanted ?? '');
  if (define) return new Map([[wanted!, await define(exported)]]);
  const tables = new Map<string, ExportTable>();
  for (const [name, define] of COMMON_TABLES) tables.set(name, await define(exported));
  return new Map([...tables, ...(await topicTables(exported))]);
}

/** It describes itself too, once it has been added to `tables`. */
export function codebookTable(tables: ReadonlyMap<string, ExportTable>): ExportTable {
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
