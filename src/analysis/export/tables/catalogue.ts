import type { ExportedRun } from '../exportedRun.js';
import { callsTable } from './calls.js';
import { costsTable } from './costs.js';
import { edgesTable } from './edges.js';
import type { TableName } from './names.js';
import { actionsTable, conversationsTable, memoriesTable, notesTable } from './notes.js';
import { agentsTable, interventionsTable } from './population.js';
import { stepsTable } from './steps.js';
import { surveysTable } from './surveys.js';
import { defineTable, text, type ExportTable } from './table.js';

export const TABLES: Readonly<Record<TableName, (exported: ExportedRun) => ExportTable>> = {
  agents: agentsTable,
  steps: stepsTable,
  actions: actionsTable,
  conversations: conversationsTable,
  memories: memoriesTable,
  notes: notesTable,
  edges: edgesTable,
  interventions: interventionsTable,
  calls: callsTable,
  costs: costsTable,
  surveys: surveysTable,
  codebook: codebookTable,
};

function codebookTable(exported: ExportedRun): ExportTable {
  const columns = {
    table: text("The table's name."),
    row: text('What one row of that table stands for.'),
    column: text("The column's name."),
    type: text('text, integer, long, number, boolean or time.'),
    description: text('What the column holds.'),
  };
  return defineTable('A column of a table.', columns, () =>
    Object.entries(TABLES).map(([table, define]) => {
      const { description: row, columns } = define(exported);
      return Object.entries(columns).map(([column, about]) => ({ table, row, column, ...about }));
    }),
  );
}
