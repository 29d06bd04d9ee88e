import type { Calendar } from '../../../domain/world.js';
import type { SurveyResult } from '../survey/survey.js';
import type { MeanEstimate } from './statistics.js';
import type { Measure, MeasureValue } from './study.js';

/** A measure, or a survey's question. */
export type MeasureInfo = Omit<Measure, 'read'>;

/** One finished run. */
export interface RunResult {
  readonly runId: string;
  /** An index into the study's cells. */
  readonly cell: number;
  readonly seed: number;
  readonly digest: string;
  /** The run that it shares its past with. */
  readonly fork?: { readonly parent: string; readonly at: number };
  /** By the measure's name. */
  readonly values: Readonly<Record<string, MeasureValue['value']>>;
  /** The replies that its steps used, and how often the model gave no valid one. */
  readonly calls: number;
  readonly fallbacks: number;
  readonly surveyAnswers: number;
  readonly surveyFallbacks: number;
}

/** One number of a measure, across the seeds of each cell. */
export interface CellComparison {
  readonly topic: string;
  /** Where the measure's values have parts. */
  readonly part?: string;
  readonly cells: readonly {
    readonly cell: number;
    readonly values: readonly number[];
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

export interface StudyResult {
  readonly name: string;
  readonly question?: string;
  /** One that has not finished goes on when it is run again. */
  readonly status: 'finished' | 'paused' | 'failed';
  readonly reason?: string;
  readonly version: string;
  readonly model: string;
  /** The offline model answered, so every figure is modelled. */
  readonly modelled: boolean;
  readonly seeds: readonly number[];
  readonly calendar?: Calendar;
  readonly cells: readonly {
    readonly label: string;
    readonly condition: string;
    readonly parameters: Readonly<Record<string, unknown>>;
    readonly steps: number;
    readonly changes: readonly string[];
  }[];
  readonly topics: readonly MeasureInfo[];
  readonly runs: readonly RunResult[];
  readonly comparisons: readonly CellComparison[];
  readonly courses: readonly TimeSeries[];
  /** What the study has spent every time that it was run. */
  readonly spent: { readonly tokens: number; readonly costUsd: number };
  /** The calls that were sent this time, and those whose replies were already in a log. */
  readonly llmCalls: number;
  readonly reusedCalls: number;
  readonly clock: 'virtual' | 'real';
  /** On that clock. */
  readonly seconds: number;
  readonly wallSeconds: number;
}

/** A scale gives its mean, and a choice the share of each answer. Open answers stay in the store. */
export function surveyValues({ survey, tallies }: SurveyResult): [MeasureInfo, MeasureValue][] {
  return tallies.flatMap(
    ({ question, answered, mean = null, counts }): [MeasureInfo, MeasureValue][] => {
      const name = `${survey}.${question.id}`;
      if (question.type === 'open') return [];
      if (question.type === 'scale') {
        const description = `The mean answer, from ${question.min} to ${question.max}, to: ${question.text}`;
        return [[{ name, description, unit: 'points' }, { value: mean }]];
      }
      const shares = question.choices.map(
        (choice, at) => [choice, counts![at]! / answered] as const,
      );
      const topic = {
        name,
        description: `The share of each answer to: ${question.text}`,
        unit: 'share',
      };
      return [[topic, { value: answered > 0 ? Object.fromEntries(shares) : null }]];
    },
  );
}
