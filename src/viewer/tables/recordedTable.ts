import type { RunRecord } from '../../../actors/ports/store.js';
import type { RunNote } from '../../../domain/measure.js';
import { containsWords } from '../../../domain/text.js';
import type { Member } from '../../../domain/world.js';
import type { Row } from '../../../infra/tables/columns.js';
import { ExportedRun } from '../../analysis/export/exportedRun.js';
import { tablesOf } from '../../analysis/export/tables/catalogue.js';
import type { ExportTable } from '../../analysis/export/tables/table.js';
import { readNotes, rowsOf } from '../../analysis/reader/notes.js';
import type { History } from '../../runtime/history.js';
import { formatValue } from '../../scenarios/interventions/words.js';
import type { WorldView } from '../../scenarios/kind.js';
import { latestOf } from '../agentHistory.js';
import type { Latest } from '../contract.js';
import { HttpError } from '../http/error.js';
import { AGENT_COLUMN, STEP_COLUMN, type TableColumn, type TableRow } from './contract.js';

/** The rows of a table that match a search. */
export interface RecordedTable {
  readonly columns: readonly TableColumn[];
  readonly members: readonly Member[];
  rows(): AsyncIterable<readonly TableRow[]>;
  /** Present where the rows are listed newest first, unless they are sorted. */
  latest?(limit: number): Promise<Latest<TableRow>>;
}

export interface TableFilter {
  readonly search: string;
  readonly beforeStep: number;
}

export type ViewTable = NonNullable<WorldView['tables']>[number];

/** A table that a kind's `view` declares. */
export async function viewTable(
  history: History,
  { topic, columns }: ViewTable,
  { search, beforeStep }: TableFilter,
): Promise<RecordedTable> {
  const members = await history.members();
  const rowsIn = ({ id, agent, step, text, data }: RunNote): TableRow[] =>
    rowsOf(data)
      .map((row) => {
        const fields = new Map(Object.entries({ text, ...row }));
        const cells = Object.keys(columns).map((field) => fields.get(field) ?? null);
        return { id, agent, step, cells };
      })
      .filter((row) => matches(row, members, search));
  return {
    columns: Object.entries(columns).map(([name, heading]) => ({ name, heading })),
    members,
    async *rows() {
      for await (const notes of readNotes(history, { topic, beforeStep }))
        yield notes.flatMap(rowsIn);
    },
    latest: (limit) =>
      latestOf(
        { history, beforeStep, limit },
        (range) => readNotes(history, { ...range, topic }),
        rowsIn,
      ),
  };
}

/** A table of the exports. A row's note, agent and step become its links, and are no cells. */
export async function exportedTable(
  history: History,
  table: ExportTable,
  { search, beforeStep }: TableFilter,
): Promise<RecordedTable> {
  const members = await history.members();
  const hidden = new Set(['note_id', 'agent', 'agent_id', 'step', 'sim_time', 'causes']);
  // A game's row has its step again as its round, and its values again as its text.
  if (history.started.groups && table.topic !== undefined && table.topic !== 'control')
    hidden.add('round').add('text');
  const columns = Object.entries(table.columns)
    .filter(([name]) => !hidden.has(name))
    .map(([name, { description }]) => ({ name, heading: name, description }));
  const rowOf = (row: Row): TableRow => ({
    id: (row.note_id as string | null) ?? undefined,
    ...(table.topic === undefined && callIn(row)),
    agent: (row.agent_id as number | null) ?? undefined,
    step: (row.step as number | null) ?? undefined,
    cells: columns.map(({ name }) => row[name]),
  });
  const isWanted = (row: TableRow): boolean =>
    (row.step ?? -1) < beforeStep && matches(row, members, search);
  return {
    columns,
    members,
    async *rows() {
      for await (const page of table.rows()) yield page.map(rowOf).filter(isWanted);
    },
  };
}

/** The call or the survey answer that a row of one of the engine's own tables stands for. */
function callIn({
  reply_id: call,
  survey,
  question,
  task,
}: Row): Pick<TableRow, 'call' | 'answer'> {
  if (typeof call === 'string') return { call };
  if (typeof survey !== 'string' || typeof question !== 'string') return {};
  return { answer: { survey, question, task: typeof task === 'number' ? task : undefined } };
}

function matches({ agent, cells }: TableRow, members: readonly Member[], search: string): boolean {
  if (search === '') return true;
  const values = agent === undefined ? cells : [members[agent]?.name, ...cells];
  return values.some((value) => value !== null && containsWords(formatValue(value), search));
}

/** Gives the function that reads one column of a row. */
export function columnOf(table: RecordedTable, name: string): (row: TableRow) => unknown {
  if (name === STEP_COLUMN) return ({ step }) => step ?? null;
  if (name === AGENT_COLUMN) return ({ agent }) => table.members[agent ?? -1]?.name ?? null;
  const names = table.columns.map((column) => column.name);
  const index = names.indexOf(name);
  if (index >= 0) return ({ cells }) => cells[index];
  throw new HttpError(
    400,
    `The table has no column "${name}". It has: ${[STEP_COLUMN, AGENT_COLUMN, ...names].join(', ')}.`,
  );
}

/** A run's exported tables. Finding their columns takes a pass over its notes, so they are kept until its log grows. */
export class TableCatalogue {
  #kept: { readonly seq: number; readonly tables: Map<string, ExportTable> } | undefined;

  constructor(private readonly history: History) {}

  async tables({ id, head }: RunRecord): Promise<ReadonlyMap<string, ExportTable>> {
    if (this.#kept?.seq === head.seq) return this.#kept.tables;
    const tables = await tablesOf(await ExportedRun.open(this.history.store, id, new Set()));
    this.#kept = { seq: head.seq, tables };
    return tables;
  }
}
