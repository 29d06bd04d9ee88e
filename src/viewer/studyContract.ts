import type { Interval } from '../experiments/study/inference/estimate.js';
import type { ListPage, SurveyAnswer } from './answersContract.js';

/* What the API answers about studies. Each `…Text` is its number as the report writes it. */

export type { StudyState } from '../experiments/study/progress.js';

export interface Spending {
  readonly tokens: number;
  readonly costUsd: number;
}

/** What a study's runs have cost, with their surveys and the coding of their texts. */
export interface StudySpending extends Spending {
  readonly runs: readonly (Spending & { readonly id: string })[];
}

export interface StudySummary {
  /** The report's opening sentence. */
  readonly answer: string;
  /** The report's warnings and cautions. */
  readonly warnings: readonly string[];
  readonly model: string;
  /** How many runs the results rest on, and how many the study had planned. */
  readonly runs: number;
  readonly plannedRuns: number;
  /** The comparison with people, as the command prints it: tables of text, each with its header. */
  readonly people: readonly (readonly (readonly string[])[])[];
  /** The measures and questions, the primary outcome first. */
  readonly outcomes: readonly {
    readonly name: string;
    readonly description: string;
    /** The lists that have estimates for it. */
    readonly lists: readonly EstimateList[];
  }[];
}

export const ESTIMATE_LISTS = ['effects', 'factors', 'means', 'subgroups', 'open'] as const;
export type EstimateList = (typeof ESTIMATE_LISTS)[number];

/** An effect, a factor effect or a mean. An open question has one for each condition, with no value. */
export interface StudyEstimate {
  /** It stays the same when the study gains seeds or conditions. */
  readonly id: string;
  readonly outcome: string;
  /** Such as `Direct effect` or `Mean`. */
  readonly kind: string;
  /** What is compared, or whose mean it is. */
  readonly label: string;
  readonly estimate?: Interval;
  readonly estimateText: string;
  readonly intervalText: string;
}

export interface SideInfo {
  readonly run: string;
  readonly value?: number;
  readonly valueText: string;
  /** How many agents, groups or profiles it rests on. A number of the whole run has none. */
  readonly n: number;
}

export interface SeedInfo {
  readonly seed: number;
  readonly sides: readonly SideInfo[];
  readonly difference?: number;
  readonly differenceText?: string;
}

/** The runs behind an estimate, a seed at a time. */
export interface EstimateRuns extends ListPage<SeedInfo> {
  readonly estimate: StudyEstimate;
  /** The names of its sides: one, or the treated side and then the one that it is compared with. */
  readonly sides: readonly string[];
}

/** An agent's or a group's own value in one run, and the answers that gave it. */
export interface AgentValue {
  readonly agents: readonly { readonly agent: number; readonly name: string }[];
  readonly arm?: string;
  readonly value?: number;
  readonly valueText: string;
  readonly weight?: number;
  readonly answers: readonly (Pick<
    SurveyAnswer,
    | 'survey'
    | 'question'
    | 'task'
    | 'step'
    | 'answer'
    | 'shownChoices'
    | 'skipped'
    | 'skipReason'
    | 'refusal'
  > & {
    /** Where the outcome codes an open answer: the label that a model gave it. */
    readonly label?: string;
  })[];
}

export interface EstimateValues extends ListPage<AgentValue> {
  readonly estimate: StudyEstimate;
  readonly sideName: string;
  readonly side: SideInfo;
  /** The last moment of its run. */
  readonly endStep: number;
}
