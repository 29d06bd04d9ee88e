import type { Mode } from '../../../domain/events.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import type { History } from '../../runtime/history.js';
import type { Survey } from '../survey/question.js';
import type { PreparedWorld } from '../../scenarios/prepared.js';

/** What to run and to measure. `readStudy` makes one from a file, and a program may make its own. */
export interface Study {
  /** It begins the id of each run, so two studies in one store need two names. */
  readonly name: string;
  readonly question?: string;
  /** At each point of the grid, the first cell is the baseline of the others. */
  readonly cells: readonly StudyCell[];
  readonly seeds: readonly number[];
  readonly measures: readonly Measure[];
  readonly models?: ModelSettings;
  readonly mode?: Mode;
  /** How many runs go at once. 8 unless given. */
  readonly sideBySide?: number;
  /** Whether runs share their past by forking. They do, unless this is `false`. */
  readonly forks?: boolean;
  readonly warnings?: readonly string[];
}

/** A condition at one point of the grid. It is run once for each seed. */
export interface StudyCell {
  readonly condition: string;
  readonly parameters?: Readonly<Record<string, unknown>>;
  /** With the condition's interventions after the scenario's own. */
  readonly prepared: PreparedWorld;
  readonly steps: number;
  readonly surveys?: readonly ScheduledSurvey[];
  /** What sets the condition apart, in sentences for the report. */
  readonly changes?: readonly string[];
}

export interface ScheduledSurvey {
  readonly survey: Survey;
  /** The end of the run, unless given. */
  readonly step?: number;
  readonly agents?: readonly string[];
}

/** Turns a finished run into numbers. */
export interface Measure {
  readonly name: string;
  /** Says exactly what is counted, for the report. */
  readonly description: string;
  /** What the values count, such as `agents`. A `share` runs from 0 to 1. */
  readonly unit: string;
  /** What the curve shows, where there is one. */
  readonly curveLabel?: string;
  read(history: History): Promise<MeasureValue>;
}

export interface MeasureValue {
  /** One number, or the parts of a whole by name, in which an absent part is 0. `null` is missing. */
  readonly value: number | null | Readonly<Record<string, number>>;
  /** Each value holds from its step until the next. It is 0 before the first. */
  readonly curve?: readonly (readonly [step: number, value: number])[];
}

/** Such as `told, vision=4`. */
export function labelOf({
  condition,
  parameters = {},
}: Pick<StudyCell, 'condition' | 'parameters'>): string {
  const settings = Object.entries(parameters).map(
    ([path, value]) => `${path}=${formatValue(value)}`,
  );
  return [condition, ...settings].join(', ');
}

export const formatValue = (value: unknown): string =>
  typeof value === 'string' ? value : JSON.stringify(value);
