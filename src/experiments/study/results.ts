import type { MeasureValue, RowCounts } from '../../../domain/measure.js';
import type { Calendar } from '../../../domain/world.js';
import type { ReplyHealth } from '../../analysis/health/counter.js';
import type { AnswerName, SurveyAnswer } from '../../analysis/reader/answers.js';
import type { ControlTally } from '../../runtime/summary.js';
import type { Effect, Observation } from './inference/effects.js';
import type { Interval, MeanEstimate } from './inference/estimate.js';
import type { LevelFit } from './inference/factors.js';
import type { HumanComparison } from './people/results.js';
import type { StudyAnalysis, StudyMeasure } from './study.js';

/** A measure, or a survey's question. */
export type MeasureInfo = Omit<
  StudyMeasure,
  'read' | 'written' | 'needsWorld' | 'column' | 'coding'
> & {
  /** It is a choice among random profiles, so it has factor effects and no means of its own. */
  readonly isConjoint?: true;
  /** The wording, where it is a survey's question. */
  readonly question?: string;
  /** It is each agent's change in that question since an earlier survey. */
  readonly isChange?: true;
};

/** The replies that were used, and how often there was no valid one. Refusals are among the fallbacks. */
export interface Counts {
  calls: number;
  fallbacks: number;
  refusals: number;
  surveyAnswers: number;
  surveyFallbacks: number;
  surveyRefusals: number;
}

/** One finished run. */
export interface RunResult extends Readonly<Counts> {
  readonly runId: string;
  /** An index into the study's cells. */
  readonly cell: number;
  readonly seed: number;
  readonly digest: string;
  /** The run that it shares its past with. */
  readonly fork?: { readonly parent: string; readonly at: number };
  /** By the measure's name. */
  readonly values: Readonly<Record<string, Required<MeasureValue>['value']>>;
  /** How many values each rests on, such as agents, answers or texts. */
  readonly n: Readonly<Record<string, number>>;
  /** Why each value that is `null` is missing. */
  readonly missing: Readonly<Record<string, string>>;
  /** Its interventions that reached nobody, if there are any. */
  readonly unreached?: readonly string[];
}

/** One number of a measure, across the seeds of each cell. */
export interface CellComparison {
  readonly topic: string;
  /** Where the measure's values have parts. */
  readonly part?: string;
  readonly cells: readonly {
    readonly cell: number;
    readonly values: readonly number[];
    /** How many values those rest on, in all seeds together. */
    readonly n: number;
    /** Why some or all of its seeds have no value. */
    readonly missing?: string;
    readonly estimate?: MeanEstimate;
    /** The cell that it is compared with. */
    readonly baseline?: number;
    /** This cell less its baseline, for each seed that both have. */
    readonly differences: readonly number[];
    readonly difference?: MeanEstimate;
  }[];
}

/** A measure over time, across the seeds of each cell. */
export interface TimeSeries {
  readonly topic: string;
  readonly cells: readonly (readonly (MeanEstimate & { readonly step: number })[])[];
}

export interface StudyEffect extends Effect {
  readonly topic: string;
  readonly part?: string;
  readonly cell: number;
  readonly baseline?: number;
  /** `p`, corrected for the number of comparisons. */
  readonly adjustedP?: number;
  /** Nobody on either side has been treated, so it should be near 0. */
  readonly isBalanceCheck?: true;
}

/** One level of a factor of a vignette or a conjoint, in one cell: for everyone, an arm or a subgroup. */
export interface FactorEffect
  extends
    Omit<LevelFit, 'marginalMean' | 'effect'>,
    Pick<StudyEffect, 'topic' | 'part' | 'cell' | 'subgroup' | 'p' | 'adjustedP'> {
  readonly marginalMean?: Interval;
  /** The average marginal component effect, against the factor's first level. */
  readonly estimate?: Interval;
  /** That effect less the same in the baseline condition, in the control arm, or outside the subgroup. */
  readonly difference?: Interval;
}

/** The mean of an outcome across the seeds of a cell: of everyone, or of a subgroup. */
export interface CellMean extends Pick<StudyEffect, 'topic' | 'part' | 'cell' | 'subgroup'> {
  /** Absent where no run has a value. */
  readonly estimate?: MeanEstimate;
  /** How many values it rests on, in all seeds together. */
  readonly n: number;
}

/** The rows of a game that a measure read, in all seeds of a cell. */
export interface MeasuredRows extends RowCounts, Pick<StudyEffect, 'topic' | 'cell'> {}

/** One effect across the points of the grid. */
export interface Robustness extends Pick<StudyEffect, 'topic' | 'part' | 'kind' | 'arm'> {
  readonly condition: string;
  readonly points: number;
  readonly positive: number;
  readonly negative: number;
  /** The points at which its interval does not include 0. */
  readonly excludingZero: number;
  readonly signHolds: boolean;
  readonly range: readonly [lowest: number, highest: number];
}

export interface PositionEffect {
  readonly topic: string;
  readonly type: SurveyAnswer['type'];
  /** The model settings, where the study varies them. */
  readonly model?: string;
  readonly answers: number;
  /** Of the answers that picked what was shown first, second and so on. */
  readonly shares: readonly number[];
  /**
   * Where the order was drawn: how much more often than by chance the first choice was picked, or how
   * much higher the answers to a scale were when its high end came first.
   */
  readonly effect?: MeanEstimate;
  readonly isSuspect: boolean;
}

/** The counts of a cell over all its seeds: of all agents, or of an arm or a subgroup. */
export interface FallbackRow extends Readonly<Counts>, Pick<StudyEffect, 'cell' | 'subgroup'> {}

/** A row of `answers.csv`. */
export interface AnswerRow
  extends
    Omit<SurveyAnswer, 'messages' | 'reply' | 'usage' | 'model'>,
    Pick<RunResult, 'runId' | 'cell' | 'seed'>,
    Pick<Observation, 'attributes'> {
  /** Of an open answer: the label that a model gave it, by the measure's name. */
  labels?: Readonly<Record<string, string>>;
}

/** A few answers to an open question, drawn by the study's first seed. */
export interface AnswerExamples {
  readonly topic: string;
  /** The question's wording. */
  readonly text: string;
  /** Where a measure codes the answers: its name, and the label that a model gave to these. */
  readonly measure?: string;
  readonly label?: string;
  /** How many answers they were drawn from. */
  readonly n: number;
  readonly answers: readonly (Pick<AnswerRow, 'runId' | 'cell' | 'agent' | 'name'> & {
    readonly text: string;
    readonly arm?: string;
  })[];
}

/** A survey answer or a call of a run, drawn at random to be shown with its prompt. */
export interface SampledAnswer
  extends
    Pick<RunResult, 'runId' | 'cell'>,
    Pick<SurveyAnswer, 'agent' | 'name' | 'step' | 'reply' | 'refusal'> {
  /** A call's purpose, or a question as `SURVEY.ID`. */
  readonly purpose: string;
  readonly prompt: string;
  /** Of a call. A survey answer has none. */
  readonly replyId?: string;
  /** Of a survey answer. */
  readonly answer?: AnswerName;
}

/** What follows from a study's design and its runs alone. */
export interface StudyFindings {
  readonly name: string;
  readonly question?: string;
  readonly seeds: readonly number[];
  readonly analysis: Pick<StudyAnalysis, 'primary' | 'weight' | 'correction'> & {
    /** Whether the study named its primary outcome. */
    readonly isPrimaryDeclared: boolean;
    readonly control?: string;
    /** Respondents who never meet are independent. Otherwise only the runs of different seeds are. */
    readonly intervalsFrom: 'seeds' | 'respondents';
    /** The attribute whose groups were assigned to arms whole. */
    readonly cluster?: string;
  };
  readonly cells: readonly {
    readonly label: string;
    readonly condition: string;
    readonly parameters: Readonly<Record<string, unknown>>;
    readonly steps: number;
    readonly changes: readonly string[];
  }[];
  /** Those whose changes left every run exactly as in the baseline. */
  readonly unchangedCells: readonly number[];
  readonly topics: readonly MeasureInfo[];
  readonly runs: readonly RunResult[];
  readonly comparisons: readonly CellComparison[];
  readonly means: readonly CellMean[];
  readonly courses: readonly TimeSeries[];
  readonly effects: readonly StudyEffect[];
  readonly factorEffects: readonly FactorEffect[];
  readonly robustness: readonly Robustness[];
  readonly examples: readonly AnswerExamples[];
  readonly samples: readonly SampledAnswer[];
  readonly positions: readonly PositionEffect[];
  readonly fallbacks: readonly FallbackRow[];
  /** Its world is a game, so its steps are rounds. */
  readonly isGame: boolean;
  readonly measuredRows: readonly MeasuredRows[];
  /** By cell, question and model, in all seeds together. */
  readonly controlAnswers: readonly (ControlTally & { readonly cell: number })[];
  /** Of all runs together. The offline model's replies are left out. */
  readonly health: readonly ReplyHealth[];
  readonly humans: readonly HumanComparison[];
  /** What did not happen as it was asked for, each once. */
  readonly warnings: readonly string[];
  /** They go to `answers.csv`, and not to `results.json`. */
  readonly answers: readonly AnswerRow[];
}

export interface StudyResult extends StudyFindings {
  /** One that has not finished goes on when it is run again. */
  readonly status: 'finished' | 'paused' | 'failed';
  readonly reason?: string;
  readonly version: string;
  readonly model: string;
  /** The offline model answered, so every figure is modelled. */
  readonly modelled: boolean;
  readonly calendar?: Calendar;
  /** What the study has spent every time that it was run. */
  readonly spent: { readonly tokens: number; readonly costUsd: number };
  /** The calls that were sent this time, and those whose replies were already in a log. */
  readonly llmCalls: number;
  readonly reusedCalls: number;
  /** How many rounds of batch jobs have brought replies, with those of earlier commands. */
  readonly batchRounds?: number;
  readonly clock: 'virtual' | 'real';
  /** On that clock. */
  readonly seconds: number;
  readonly wallSeconds: number;
}
