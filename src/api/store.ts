import type { Store as Log } from '../../actors/ports/store.js';
import { InputError, MetropolisError } from '../../domain/errors.js';
import { MODES } from '../../domain/events.js';
import type { World } from '../../domain/world.js';
import { checkValue } from '../../infra/files/documents/document.js';

import { withholdKeys } from '../../infra/gateway/keyVariables.js';
import { openStore } from '../../infra/store/open.js';
import { requireOneOf } from '../util/choices.js';
import { resumeRun } from '../runtime/resume.js';
import { History } from '../runtime/history.js';
import type { LiveRun } from '../runtime/liveRun.js';
import { replayRun, requireSameBehaviour, type ReplaySummary } from '../runtime/replay.js';
import type { SessionOptions } from '../runtime/session.js';
import { forkRun, startRun } from '../runtime/start.js';
import type { Summary } from '../runtime/summary.js';
import type { Transport } from '../runtime/transport.js';
import { isServerUrl } from '../util/storeLocation.js';
import { studyAsBegun } from '../experiments/study/asBegun.js';
import { readStudy } from '../experiments/study/file.js';
import { writeReport } from '../experiments/study/report/files.js';
import type { StudyResult } from '../experiments/study/results.js';
import { startStudy } from '../experiments/study/start.js';
import type { Measure } from '../experiments/study/study.js';
import type { SurveyAnswer } from '../analysis/reader/answers.js';
import { questionsSchema, readSurvey, resolveQuestions } from '../experiments/survey/file.js';
import { interview } from '../experiments/survey/interview.js';
import type { Survey } from '../experiments/survey/question.js';
import type { SurveySessionOptions } from '../experiments/survey/session.js';
import { runSurvey, type SurveyResult } from '../experiments/survey/survey.js';
import { closingWorlds } from '../scenarios/module/openWorlds.js';
import { worldOf, type WorldOptions } from '../runtime/world.js';
import type { AskOptions, DriveOptions, ForkOptions, ModelOptions } from './options.js';
import type { ResumeOptions, Runnable, RunOptions, WorldOption } from './options.js';
import { Records } from './records.js';
import { isWorld, prepare } from './runnable.js';

type Warn = (message: string) => void;

/** An open store. Each method does what the command of its name does. */
export class Store extends Records {
  readonly #log: Log;
  readonly #location: string;
  readonly #warn: Warn;
  /** The worlds that were given as objects, by run, which the log cannot hold. */
  readonly #worlds = new Map<string, World>();

  private constructor(log: Log, location: string, warn: Warn) {
    super(log);
    this.#log = log;
    this.#location = location;
    this.#warn = warn;
  }

  static async open(location: string, warn: Warn): Promise<Store> {
    return new Store(await openStore(location, { create: true, warn }), location, warn);
  }

  /** Resolves once the run has finished or paused. It rejects if the run fails. */
  run(what: Runnable, options: RunOptions = {}): Promise<Summary> {
    return closingWorlds(this.#warn, async () => {
      const { id, mode, steps, seed, interventions: written } = options;
      if (mode !== undefined) requireOneOf(MODES, mode, 'mode');
      withholdKeys(options.models);
      const prepared = await prepare(what, seed);
      for (const warning of prepared.warnings) this.#warn(warning);
      return this.#runToEnd(options, isWorld(what) ? what : undefined, (session) =>
        startRun(this.#log, prepared, { ...session, id, mode, steps, seed, written }),
      );
    });
  }

  /** Goes on with a run that was paused or cut off, or lengthens one. */
  resume(id: string, options: ResumeOptions = {}): Promise<Summary> {
    return closingWorlds(this.#warn, async () => {
      const code = this.#codeOf(id, options);
      if (code.world && code.world !== this.#worlds.get(id))
        await requireSameBehaviour(await History.open(this.#log, id), code.world);
      return this.#runToEnd(options, code.world, (session) =>
        resumeRun(this.#log, id, { ...session, ...code, steps: options.steps }),
      );
    });
  }

  /** Branches a run at a step. What the parent paid for is not paid for again. */
  fork(parent: string, options: ForkOptions): Promise<Summary> {
    return closingWorlds(this.#warn, async () => {
      const { id, mode, steps, at, fresh } = options;
      if (mode !== undefined) requireOneOf(MODES, mode, 'mode');
      const code = this.#codeOf(parent, options);
      const fork = { ...code, id, mode, steps, at, fresh, written: options.interventions };
      return this.#runToEnd(options, code.world, (session) =>
        forkRun(this.#log, parent, { ...session, ...fork }),
      );
    });
  }

  /** Runs the agents again on the logged replies. `difference` is the first event that differs. */
  replay(id: string, options: WorldOption = {}): Promise<ReplaySummary> {
    return closingWorlds(this.#warn, () => {
      const objectOf = (run: string): World | undefined => this.#worlds.get(run);
      return replayRun(this.#log, id, { ...this.#codeOf(id, options), objectOf, warn: this.#warn });
    });
  }

  /** Asks one agent open questions in turn. It changes nothing in the run. */
  interview(
    id: string,
    agent: string,
    questions: readonly string[],
    options: AskOptions = {},
  ): Promise<SurveyAnswer[]> {
    return closingWorlds(this.#warn, async () => {
      const history = await History.open(this.#log, id);
      return interview(history, agent, questions, await this.#surveyOptions(history, options));
    });
  }

  /** Puts a survey, or the file that holds one, to some agents or to all. */
  survey(
    id: string,
    survey: Survey | string,
    options: AskOptions & { readonly agents?: readonly string[] } = {},
  ): Promise<SurveyResult> {
    return closingWorlds(this.#warn, async () => {
      const history = await History.open(this.#log, id);
      const surveyOptions = {
        ...(await this.#surveyOptions(history, options)),
        agents: options.agents,
      };
      const questions = typeof survey === 'string' ? await readSurvey(survey) : checkSurvey(survey);
      return runSurvey(history, questions, surveyOptions);
    });
  }

  /** Runs what the store lacks of a study file. With `out`, it writes the report to that folder. */
  study(file: string, options: StudyOptions = {}): Promise<StudyResult> {
    return closingWorlds(this.#warn, async () => {
      const { models, signal, out, measures = [] } = options;
      withholdKeys(models);
      const study = await studyAsBegun(this.#log, file, await readStudy(file));
      for (const warning of study.warnings ?? []) this.#warn(warning);
      const own = measures.map(({ read, ...topic }): Measure => {
        return { ...topic, read: async ({ run }) => ({ value: await read(run.id) }) };
      });
      const live = await startStudy(
        this.#log,
        { ...study, measures: [...study.measures, ...own] },
        { models, warn: this.#warn },
      );
      const result = await until(live, signal);
      if (out !== undefined && result.runs.length > 0) await writeReport(result, out, this.#log);
      return result;
    });
  }

  #codeOf(id: string, { world, trustCode }: WorldOption): WorldOptions {
    return typeof world === 'string'
      ? { worldFile: world, trustCode }
      : { world: world ?? this.#worlds.get(id), trustCode };
  }

  async #surveyOptions(history: History, options: AskOptions): Promise<SurveySessionOptions> {
    const { step, models, signal } = options;
    const code = this.#codeOf(history.run.id, options);
    const isGiven = code.world ?? code.worldFile ?? code.trustCode;
    const world = isGiven ? await worldOf(history, code) : undefined;
    return { step, models, signal, world, warn: this.#warn };
  }

  async #runToEnd(
    { models, kafka, signal, onStart, onEvent }: DriveOptions,
    world: World | undefined,
    begin: (session: SessionOptions) => Promise<LiveRun>,
  ): Promise<Summary> {
    // A listener's error must not reach the scheduler: it pauses the run, and is thrown after.
    const fault = new AbortController();
    const guarded = (listen: () => void): void => {
      try {
        if (!fault.signal.aborted) listen();
      } catch (error) {
        fault.abort(error);
      }
    };
    const live = await begin({
      models,
      transport: kafka && (await this.#transport(kafka)),
      warn: this.#warn,
      onEvents: onEvent && ((events) => guarded(() => events.forEach((event) => onEvent(event)))),
    });
    if (world) this.#worlds.set(live.id, world);
    guarded(() => onStart?.(live));
    const summary = await until(live, signal, fault.signal);
    fault.signal.throwIfAborted();
    if (summary.status !== 'failed') return summary;
    throw new MetropolisError(`Run "${live.id}" failed. ${summary.reason}`);
  }

  async #transport({
    brokers,
    workers = 0,
  }: NonNullable<DriveOptions['kafka']>): Promise<Transport> {
    if (!isServerUrl(this.#location))
      throw new InputError('Workers share a PostgreSQL server. Open the store at postgres://…');
    const { kafkaTransport } = await import('../runtime/distributed/transport.js');
    return kafkaTransport({ brokers: [...brokers], workers, storeUrl: this.#location });
  }
}

export interface StudyOptions extends ModelOptions {
  /** The folder for the report. */
  readonly out?: string;
  /** Measures of your own, beside those of the file. */
  readonly measures?: readonly {
    readonly name: string;
    /** Says exactly what is counted, for the report. */
    readonly description: string;
    /** What the values count, such as `agents`. A `share` runs from 0 to 1. */
    readonly unit: string;
    /** Measures one finished run. `null` is missing. */
    readonly read: (runId: string) => number | null | Promise<number | null>;
  }[];
}

function checkSurvey({ name, questions }: Survey): Survey {
  const where = `Survey "${name}"`;
  return {
    name,
    questions: resolveQuestions(checkValue(questions, questionsSchema, where), where),
  };
}

/** Waits for some work, and stops it when a signal aborts. */
async function until<Result>(
  live: { readonly done: Promise<Result>; stop(): void },
  ...signals: (AbortSignal | undefined)[]
): Promise<Result> {
  const stop = (): void => queueMicrotask(() => live.stop());
  for (const signal of signals) signal?.addEventListener('abort', stop);
  if (signals.some((signal) => signal?.aborted)) stop();
  try {
    return await live.done;
  } finally {
    for (const signal of signals) signal?.removeEventListener('abort', stop);
  }
}
