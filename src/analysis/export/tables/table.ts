import type { Cell, Column, Columns, Row } from '../../../../infra/tables/columns.js';
import type { ExportedRun } from '../exportedRun.js';

export interface ExportTable {
  /** What one row stands for. */
  readonly description: string;
  /** The topic of its notes, in a table of a world's own. */
  readonly topic?: string;
  readonly columns: Columns;
  rows(): AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>;
}

export type RowOf<Of extends Columns> = Readonly<Record<keyof Of, Cell>>;

/** Has the compiler check that the rows fill every column. */
export function defineTable<Of extends Columns>(
  description: string,
  columns: Of,
  rows: () => AsyncIterable<readonly RowOf<Of>[]> | Iterable<readonly RowOf<Of>[]>,
): ExportTable {
  return { description, columns, rows };
}

const typed =
  (type: Column['type']) =>
  (description: string): Column => ({ type, description });

export const text = typed('text');
export const integer = typed('integer');
export const long = typed('long');
export const number = typed('number');
export const boolean = typed('boolean');

export function coordinate({ history }: ExportedRun, description: string): Column {
  return (history.started.geometry.space.kind === 'plane' ? number : integer)(description);
}

export const WHO = {
  agent: text("The agent's name."),
  agent_id: integer("The agent's number, from 0."),
};

export const WHEN = {
  step: integer('The step in which it happened.'),
  sim_time: typed('time')('The simulated time of that step, if the world has a calendar.'),
};

export const CAUSES = text(
  'Ids of the notes, messages, replies and interventions behind it, as JSON.',
);

export function who(exported: ExportedRun, agent: number): RowOf<typeof WHO> {
  return { agent: exported.nameOf(agent), agent_id: agent };
}

export function when(exported: ExportedRun, step: number): RowOf<typeof WHEN> {
  return { step, sim_time: exported.timeAt(step) };
}

/* A world may put anything in a note's data, and a column holds one type. */

export const asText = (value: unknown): string | null => (typeof value === 'string' ? value : null);

export const asNumber = (value: unknown): number | null =>
  typeof value === 'number' ? value : null;

export const asJson = (value: unknown): string | null =>
  value === undefined ? null : JSON.stringify(value);

/** The agents among one id or a list of them. */
export function asAgents({ members }: ExportedRun, value: unknown): number[] {
  return [value].flat().filter((id): id is number => typeof id === 'number' && id in members);
}
