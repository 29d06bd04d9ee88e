import type { MeasureValue } from '../../domain/measure.js';
import type { Message, Usage } from '../../domain/model.js';
import type { CallCounts } from '../../domain/state/callGroups.js';
import type { AnswerName } from '../analysis/reader/answers.js';

/* What the routes of a run's overview, and of its list of calls, answer. */

/** A part that can take long to read. Ask again until it is current. */
export interface Loading<Value> {
  /** The last that was read whole, if any. */
  readonly value?: Value;
  readonly isCurrent: boolean;
  /** How far the reading that is under way has got. */
  readonly eventsRead: number;
}

/** The model settings that pause a run when it reaches them. */
export type LimitName = 'budgetUsd' | 'budgetTokens' | 'maxFallbackShare' | 'maxCallsPerTurn';

export interface ReachedLimit {
  readonly name: LimitName;
  /** A resume must give a greater value. Where this is absent, it must give some value. */
  readonly above?: number;
}

export interface RunSituation {
  /** The limit that paused the run, unless the viewer's own settings lift it. */
  readonly limit?: ReachedLimit;
  /** The batch jobs that are out, as far as the store knows. */
  readonly batch?: { readonly jobs: number; readonly calls: number; readonly reservedUsd: number };
}

export interface SpendingRow extends Readonly<CallCounts> {
  /** A model or a purpose. */
  readonly name: string;
  /** How many of the calls the offline model answered. */
  readonly modelledCalls: number;
}

/** What a run itself has paid for, with its surveys and coded texts. */
export interface Spending {
  readonly total: SpendingRow;
  /** The dearest first. */
  readonly byModel: readonly SpendingRow[];
  readonly byPurpose: readonly SpendingRow[];
  /** Those of surveys and coded texts. The log's are a part of their own. */
  readonly faults: readonly FaultCount[];
}

export interface FaultCount {
  readonly kind: 'refused' | 'fallback';
  readonly purpose: string;
  readonly count: number;
}

export interface RunMeasure extends Pick<MeasureValue, 'value' | 'n' | 'missing' | 'curve'> {
  readonly name: string;
  readonly description: string;
  readonly unit: string;
  readonly curveLabel?: string;
  readonly modelLabelled?: boolean;
  /** The same measure of a fork's parent. */
  readonly parent?: Pick<MeasureValue, 'value' | 'curve'>;
}

export interface RunMeasures {
  /** Whose list they are, where it is not the world's. */
  readonly study?: string;
  readonly measures: readonly RunMeasure[];
  /** Why some measures are left out, and what the others warned of. */
  readonly notices: readonly string[];
}

export const CALL_KINDS = ['paid', 'refused', 'fallback', 'cut'] as const;

export interface CallFilter {
  readonly kind?: (typeof CALL_KINDS)[number];
  readonly purpose?: string;
  readonly model?: string;
}

/** A call, or a fallback with the last call that was tried for it. */
export interface ListedCall {
  /** Of a call in the log. */
  readonly id?: string;
  readonly agent?: number;
  readonly name?: string;
  readonly step?: number;
  readonly purpose: string;
  readonly model?: string;
  readonly modelled?: boolean;
  readonly usage?: Usage;
  readonly inherited?: boolean;
  /** The start of the reply. */
  readonly excerpt?: string;
  readonly refusal?: string;
  /** What went wrong. */
  readonly fallback?: string;
  /** Of a survey answer or a coded text, which has no `id`. */
  readonly exchange?: { readonly messages: readonly Message[]; readonly reply: string };
  readonly answer?: AnswerName;
}
