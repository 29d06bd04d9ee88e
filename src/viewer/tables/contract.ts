/* What the API answers about a run's tables. */

import type { AnswerName } from '../../analysis/reader/answers.js';

/** Sorting and plots take these beside the names of a table's own columns. */
export const STEP_COLUMN = '_step';
export const AGENT_COLUMN = '_agent';

export interface TableInfo {
  /** As `export --table` takes it. */
  readonly name: string;
  /** What one row stands for. */
  readonly description: string;
  /** The topic of its notes, in a table of the world's own. */
  readonly topic?: string;
}

export interface TableColumn {
  readonly name: string;
  readonly heading: string;
  readonly description?: string;
}

export interface TableRow {
  /** Its note's id. A row that holds from the start has none. */
  readonly id?: string;
  /** The call or the survey answer that it stands for. */
  readonly call?: string;
  readonly answer?: AnswerName;
  readonly agent?: number;
  readonly step?: number;
  /** In the order of the table's columns. */
  readonly cells: readonly unknown[];
}

export interface TablePage {
  readonly columns: readonly TableColumn[];
  readonly items: readonly TableRow[];
  readonly more: boolean;
  /** How many rows match, where all were read. */
  readonly total?: number;
}

export interface TablePlot {
  readonly series: readonly {
    /** Its value of the column `by`. */
    readonly label: string;
    /** In the order of x. */
    readonly points: readonly (readonly [x: number, y: number])[];
  }[];
  /** How many rows the points stand for. Dots are an even sample of them. */
  readonly rows: number;
  readonly leftOut: {
    /** Rows that are marked `fell_back`. */
    readonly defaults: number;
    /** Rows with no number for x or y. */
    readonly empty: number;
    /** Rows of the series after the first eight. */
    readonly otherSeries: number;
  };
}
