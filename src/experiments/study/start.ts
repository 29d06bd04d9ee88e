import type { Store } from '../../../actors/ports/store.js';
import type { ModelTraits } from '../../../domain/model.js';
import { gatewayFor, type SessionOptions } from '../../runtime/session.js';
import { VERSION } from '../../util/version.js';
import { loadWorld } from '../../scenarios/build.js';
import { compare, timeSeriesOf } from './analysis.js';
import { planStudy } from './plan.js';
import { budgetOf, requireUnchanged, spentOnStudy } from './records.js';
import type { StudyResult } from './results.js';
import { StudyRunner, type MeasuredRun, type StudyProgress } from './runner.js';
import { labelOf, type Study } from './study.js';

export interface StartStudyOptions extends Pick<
  SessionOptions,
  'models' | 'gateway' | 'tracer' | 'warn'
> {
  /** How many runs go at once, in place of the study's own number. */
  readonly sideBySide?: number;
}

export interface LiveStudy {
  /** Resolves when the study has finished, paused or failed, with the results of its finished runs. */
  readonly done: Promise<StudyResult>;
  progress(): StudyProgress;
  /** Pauses the study, once the replies in flight are stored. */
  stop(reason?: string): void;
}

const SIDE_BY_SIDE = 8;

/**
 * Runs what the store lacks of a study, and measures all of it. So this also resumes one, and what
 * was spent before counts against its budget.
 */
export async function startStudy(
  store: Store,
  study: Study,
  options: StartStudyOptions = {},
): Promise<LiveStudy> {
  const { name, question, seeds } = study;
  const { tracer, warn, sideBySide = study.sideBySide ?? SIDE_BY_SIDE } = options;
  const given = { ...study.models, ...options.models };
  const plan = await planStudy(study);
  await requireUnchanged(store, name, plan, given);
  const models = { ...given, ...(await budgetOf(store, name, given)) };
  const { calendar } = await loadWorld(study.cells[0]!.prepared);
  const opened = gatewayFor(models, options, { spent: await spentOnStudy(store, name) });
  // Each run asks the gateway to check its servers. Once is enough for all of them.
  let traits: Promise<ModelTraits> | undefined;
  const gateway = { ...opened, check: () => (traits ??= opened.check()) };
  const runner = new StudyRunner(store, study, plan, { gateway, models, tracer, warn });
  const { clock } = gateway;
  const began = { ms: clock.now(), wallMs: performance.now() };

  async function finish(): Promise<StudyResult> {
    await runner.run(sideBySide).finally(() => gateway.close());
    const elapsedMs = clock.now() - began.ms;
    const outcomes = [...runner.outcomes.values()].sort(
      ({ result: a }, { result: b }) => a.cell - b.cell || a.seed - b.seed,
    );
    const complete = outcomes.length === study.cells.length * seeds.length;
    return {
      name,
      question,
      ...(complete ? { status: 'finished' } : runner.stoppedBy!),
      version: VERSION,
      model: gateway.offline ? 'offline' : (models.model ?? "the server's only model"),
      modelled: gateway.offline,
      seeds,
      calendar,
      ...analyse(study, outcomes),
      spent: await spentOnStudy(store, name),
      ...runner.calls,
      clock: clock.kind,
      seconds: Math.round(elapsedMs) / 1000,
      wallSeconds: Math.round(performance.now() - began.wallMs) / 1000,
    };
  }

  return {
    done: finish(),
    progress: () => runner.progress(),
    stop: (reason = 'It was stopped.') => runner.stop(reason),
  };
}

function analyse(
  { cells }: Study,
  outcomes: readonly MeasuredRun[],
): Pick<StudyResult, 'cells' | 'topics' | 'runs' | 'comparisons' | 'courses'> {
  const all = outcomes.flatMap(({ readings }) => readings);
  const topics = [...new Map(all.map(([topic]) => [topic.name, topic])).values()];
  const runs = outcomes.map(({ result }) => result);
  const curvesOf = (topic: string) =>
    cells.map((_, cell) =>
      outcomes
        .flatMap(({ result, readings }) => (result.cell === cell ? readings : []))
        .flatMap(([{ name }, { curve }]) => (name === topic && curve ? [curve] : [])),
    );
  return {
    cells: cells.map((cell) => {
      const { condition, parameters = {}, steps, changes = [] } = cell;
      return { label: labelOf(cell), condition, parameters, steps, changes };
    }),
    topics,
    runs,
    comparisons: compare(cells, topics, runs),
    courses: topics
      .map(({ name }) => timeSeriesOf(name, curvesOf(name)))
      .filter((series) => series.cells.some((points) => points.length > 0)),
  };
}
