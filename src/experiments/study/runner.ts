import { setMaxListeners } from 'node:events';
import type { Store } from '../../../actors/ports/store.js';
import { MetropolisError, PauseError } from '../../../domain/errors.js';
import type { Models } from '../../../infra/gateway/open.js';
import { resumeRun } from '../../runtime/resume.js';
import { History } from '../../runtime/history.js';
import type { LiveRun } from '../../runtime/liveRun.js';
import type { SessionOptions } from '../../runtime/session.js';
import { forkRun, startRun } from '../../runtime/start.js';
import { runSurvey } from '../survey/survey.js';
import { sampleCurve } from './analysis.js';
import { countFallbacks } from './measures/society.js';
import type { PlannedRun } from './plan.js';
import { recordStudyRun } from './records.js';
import { surveyValues, type RunResult, type StudyResult, type MeasureInfo } from './results.js';
import type { MeasureValue, Study } from './study.js';

export interface StudyProgress {
  readonly runs: number;
  readonly finished: number;
  readonly running: number;
  /** From 0 to 1, by steps. */
  readonly share: number;
  readonly inFlight: number;
}

export interface MeasuredRun {
  readonly result: RunResult;
  readonly readings: readonly (readonly [MeasureInfo, MeasureValue])[];
}

type SharedOptions = Pick<SessionOptions, 'models' | 'tracer' | 'warn'> & {
  readonly gateway: Models;
};

/** Takes a study's runs through one gateway, a few at a time, and each fork after its parent. */
export class StudyRunner {
  readonly outcomes = new Map<string, MeasuredRun>();
  readonly calls = { llmCalls: 0, reusedCalls: 0 };
  /** Why the study stopped short. */
  stoppedBy: Pick<StudyResult, 'status' | 'reason'> | undefined;
  readonly #live = new Set<LiveRun>();
  readonly #finished = new Set<PlannedRun>();
  readonly #stopper = new AbortController();

  constructor(
    private readonly store: Store,
    private readonly study: Study,
    private readonly plan: readonly PlannedRun[],
    private readonly shared: SharedOptions,
  ) {}

  async run(sideBySide: number): Promise<void> {
    setMaxListeners(sideBySide, this.#stopper.signal);
    const waiting = new Set(this.plan);
    const working = new Set<Promise<void>>();
    const errors: unknown[] = [];
    for (;;) {
      for (const planned of waiting) {
        if (working.size >= sideBySide) break;
        if (planned.fork && !this.#finished.has(planned.fork.parent)) continue;
        waiting.delete(planned);
        const work = this.#runAndMeasure(planned)
          .catch((error: unknown) => {
            if (error instanceof PauseError) return this.stop(error.message);
            errors.push(error);
            this.stop('Another run of the study failed.');
          })
          .finally(() => working.delete(work));
        working.add(work);
      }
      if (working.size === 0) break;
      await Promise.race(working);
    }
    if (errors.length > 0) throw errors[0];
  }

  /** Pauses every run, once its replies in flight are logged. Finished runs are still measured. */
  stop(reason: string, status: 'paused' | 'failed' = 'paused'): void {
    this.stoppedBy ??= { status, reason };
    this.#stopper.abort();
    for (const live of this.#live) live.stop(reason);
  }

  progress(): StudyProgress {
    const shares = [...this.#live].map((live) => {
      const { step, endStep } = live.progress();
      return step / endStep;
    });
    return {
      runs: this.plan.length,
      finished: this.#finished.size,
      running: shares.length,
      share: shares.reduce((a, b) => a + b, this.#finished.size) / this.plan.length,
      inFlight: this.shared.gateway.load().inFlight,
    };
  }

  /** A virtual clock is held while the store is busy, so that only the model takes modelled time. */
  async #runAndMeasure(planned: PlannedRun): Promise<void> {
    const { clock } = this.shared.gateway;
    let release = clock.hold();
    const hold = (): void => {
      release();
      release = clock.hold();
    };
    try {
      const stored = await this.store.find(planned.id);
      if (stored?.progress.status !== 'finished') {
        if (this.stoppedBy) return;
        const live = await this.#begin(planned, stored !== undefined, {
          ...this.shared,
          world: planned.cell.prepared.world,
          onEvents(events) {
            if (events.at(-1)?.kind === 'closed') hold();
          },
        });
        release();
        if (!(await this.#awaitRun(live))) return;
      }
      this.#finished.add(planned);
      if (planned.isSharedPast) return;
      const history = await History.open(this.store, planned.id);
      const readings = await this.#measure(planned, history);
      const counts = await countFallbacks(history);
      release();
      await this.#runSurveys(planned, history, readings, counts);
    } finally {
      release();
    }
  }

  async #begin(planned: PlannedRun, stored: boolean, options: SessionOptions): Promise<LiveRun> {
    const { store, study } = this;
    const { id, cell, seed, firstStep, endStep, interventions, fork } = planned;
    if (stored) return resumeRun(store, id, options);
    await recordStudyRun(store, study.name, planned);
    const common = { ...options, id, mode: study.mode };
    if (!fork) {
      const prepared = { ...cell.prepared, interventions };
      return startRun(store, prepared, { ...common, seed, steps: endStep - firstStep });
    }
    const { parent, at } = fork;
    const own = interventions.slice(parent.interventions.length);
    return forkRun(store, parent.id, { ...common, at, steps: endStep - at, interventions: own });
  }

  async #awaitRun(live: LiveRun): Promise<boolean> {
    this.#live.add(live);
    if (this.stoppedBy) live.stop(this.stoppedBy.reason);
    const summary = await live.done.finally(() => this.#live.delete(live));
    this.calls.llmCalls += summary.llmCalls;
    this.calls.reusedCalls += summary.reusedCalls;
    if (summary.status === 'finished') return true;
    this.stop(
      summary.status === 'failed' ? `Run ${live.id} failed. ${summary.reason}` : summary.reason!,
      summary.status,
    );
    return false;
  }

  async #measure(planned: PlannedRun, history: History): Promise<[MeasureInfo, MeasureValue][]> {
    const readings: [MeasureInfo, MeasureValue][] = [];
    for (const measure of this.study.measures) {
      const { name, description, unit, curveLabel } = measure;
      const { value, curve } = await measure.read(history);
      const numbers = typeof value === 'object' ? Object.values(value ?? {}) : [value];
      if (!numbers.every(Number.isFinite))
        throw new MetropolisError(
          `The measure "${name}" gave no number for run "${planned.id}". Give null for a missing value.`,
        );
      const sampled = curve && sampleCurve(curve, planned.firstStep, planned.endStep);
      readings.push([
        { name, description, unit, curveLabel },
        { value, curve: sampled },
      ]);
    }
    return readings;
  }

  /** A run counts only once its surveys are complete too. */
  async #runSurveys(
    { id, cell, seed }: PlannedRun,
    history: History,
    readings: [MeasureInfo, MeasureValue][],
    counts: Pick<RunResult, 'calls' | 'fallbacks'>,
  ): Promise<void> {
    let [surveyAnswers, surveyFallbacks] = [0, 0];
    for (const { survey, step, agents } of cell.surveys ?? []) {
      const options = { step, agents, world: cell.prepared.world, signal: this.#stopper.signal };
      const surveyed = await runSurvey(history, survey, { ...this.shared, ...options });
      this.calls.llmCalls += surveyed.llmCalls;
      if (surveyed.status === 'paused') return this.stop(surveyed.reason!);
      readings.push(...surveyValues(surveyed));
      surveyAnswers += surveyed.answers.length;
      surveyFallbacks += surveyed.fallbacks;
    }
    const { parent, firstStep: at, progress } = history.run;
    const result: RunResult = {
      runId: id,
      cell: this.study.cells.indexOf(cell),
      seed,
      digest: progress.digest!,
      ...(parent !== undefined && { fork: { parent, at } }),
      values: Object.fromEntries(readings.map(([{ name }, { value }]) => [name, value])),
      ...counts,
      surveyAnswers,
      surveyFallbacks,
    };
    this.outcomes.set(id, { result, readings });
  }
}
