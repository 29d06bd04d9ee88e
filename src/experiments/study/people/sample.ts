import type { SurveyAnswer } from '../../../analysis/reader/answers.js';
import type { Attribute } from '../../../scenarios/population/attributes.js';

/*
 * What a study holds of a table of people's answers. It is stored with the study, and goes into its
 * archive, so that the report can be made again without the table.
 */

export interface Distribution {
  readonly n: number;
  /** For each choice, or each point of the scale. In a ranking, the share who put it first. */
  readonly shares: readonly number[];
  readonly mean?: number;
  readonly sd?: number;
  /** In a ranking, the mean rank of each choice. */
  readonly ranks?: readonly number[];
}

/** How people answered one of the study's questions. */
export interface HumanAnswers extends Distribution {
  readonly topic: string;
  readonly options: readonly (string | number)[];
  /** For each row of the sample. A study that was stored in log format 1 or 2 has none. */
  readonly byRow?: readonly SurveyAnswer['answer'][];
}

export interface HumanRow {
  readonly weight: number;
  /** Those by which the study has subgroups. */
  readonly attributes: Readonly<Record<string, Attribute>>;
  readonly arm?: string;
  /** The names of the agents who stand for this person. */
  readonly agents?: readonly string[];
  /** They are in the random part. */
  readonly isAsked?: true;
}

export interface HumanArms {
  readonly names: readonly string[];
  readonly control: string;
  /** An agent's arm is the one that `assign` drew, its condition, or that of its own row. */
  readonly by: 'assign' | 'condition' | 'row';
}

/** The people. Where agents stand for them, it has every row of the agents' table. */
export interface HumanSample {
  readonly rows: readonly HumanRow[];
  readonly arms?: HumanArms;
}
