import { createActor, toPromise, type Actor } from 'xstate';
import type { GraphNode, Progress, RunRecord } from '../../actors/ports/store.js';
import type { SchedulerCore } from '../../actors/scheduler/core.js';
import type { SchedulerInput } from '../../actors/scheduler/input.js';
import { schedulerMachine } from '../../actors/scheduler/machine.js';
import type { LiveIntervention, Pace } from '../../actors/scheduler/steering.js';
import { namedModelOf } from '../../domain/agentModels.js';
import { InputError, MetropolisError } from '../../domain/errors.js';
import type { Intervened, Started } from '../../domain/events.js';
import { isAsleep } from '../../domain/faces.js';
import type { ModelInfo } from '../../domain/model.js';
import { unitOf } from '../../domain/stepUnit.js';
import { timeAt, type World, type Member } from '../../domain/world.js';
import type { WorldKind } from '../scenarios/kind.js';
import { requireKnownModel } from './agentModels.js';
import { modelsOfCommand } from './modelUses.js';
import { figuresOf, type Summary } from './summary.js';
import { currentVersions } from './versions.js';

export interface LiveProgress extends Progress {
  /** The step at which this command began. */
  readonly fromStep: number;
  /** The simulated time at `step`, where the world has a calendar. */
  readonly time?: string;
  readonly inFlight: number;

  readonly asleep: number;
  readonly llmCalls: number;
  readonly costUsd: number;
  readonly held: boolean;
  /** Why calls of this process are being tried again, while they are. */
  readonly fault?: string;
}

/** A run that a scheduler in this process is driving. */
export interface LiveRun {
  readonly id: string;
  readonly world: World;
  /** The first event of its history, which in a large world is slow to read again. */
  readonly started: Started;
  readonly kind?: WorldKind;
  /** Resolves when the run has finished, paused or failed, and its resources are released. */
  readonly done: Promise<Summary>;
  /** Its step and status are those that the store has. */
  progress(): LiveProgress;
  /** The step and position of each agent, and whom it waits for. It may be ahead of the store. */
  graph(): GraphNode[];
  /** Resolves once all that has happened so far is stored. */
  stored(): Promise<void>;
  /** Releases no further step until called with `false`. */
  hold(held: boolean): void;
  /** Resolves once the intervention is stored. With a pace, it is a player's input. */
  intervene(intervention: LiveIntervention, pace?: Pace): Promise<Intervened>;
  /** Pauses the run, once the replies in flight are logged. */
  stop(reason?: string): void;
}

export interface LiveRunOptions {
  readonly run: Pick<RunRecord, 'id' | 'firstStep' | 'setup'>;
  readonly started: Started;
  readonly kind?: WorldKind;
  readonly modelled: boolean;
  readonly models: readonly ModelInfo[];
  readonly remote: boolean;
  readonly batchRounds?: () => number | undefined;
  /** Releases the run's resources. `done` waits for it. */
  readonly cleanUp: (summary: Summary | undefined) => Promise<void>;
}

/** Starts a scheduler actor. */
export function startScheduler(
  given: Omit<SchedulerInput, 'versions'>,
  { run, started, kind, modelled, models, remote, batchRounds, cleanUp }: LiveRunOptions,
): LiveRun {
  const input = { ...given, versions: currentVersions(run.setup.source) };
  const { world, state, gateway, clock } = input;
  const began = { ms: clock.now(), wallMs: performance.now() };
  const actor: Actor<typeof schedulerMachine> = createActor(schedulerMachine, { input });
  const ended = toPromise(actor);
  const core = (): SchedulerCore => actor.getSnapshot().context.core;
  const fromStep = actor.getSnapshot().status === 'error' ? 0 : core().progress.step;
  actor.start();

  /** Counted once a step, since progress is asked for several times a second. */
  let asleep = { step: -1, count: 0 };
  function asleepAt(step: number): number {
    if (asleep.step === step) return asleep.count;
    const { length } = state.agents.filter(({ id, digest }) =>
      isAsleep((digest ? state.world.body(id) : state.members[id])?.face),
    );
    asleep = { step, count: length };
    return length;
  }

  function requireModelFor(newcomer: Member): void {
    const { by } = run.setup.traits;
    requireKnownModel(
      newcomer,
      by,
      models.flatMap(({ namedModel }) => namedModel ?? []),
    );
    // Workers read who has which model as they join the run.
    if (remote && namedModelOf(newcomer, by) !== undefined)
      throw new InputError(
        `${newcomer.name} has a named model, and so cannot join while workers drive the run. Add the newcomer in a fork.`,
      );
  }

  async function finish(): Promise<Summary> {
    let summary: Summary | undefined;
    try {
      await ended;
      if (actor.getSnapshot().matches('broken')) throw actor.getSnapshot().context.error;
      const { status, reason, step, digest } = core().progress;
      summary = {
        runId: run.id,
        status: status as Summary['status'],
        reason,
        mode: input.mode,
        agents: state.members.filter(({ institution }) => !institution).length,
        steps: step - run.firstStep,
        unit: unitOf(world),
        digest: digest!,
        fallbacks: state.fallbacks,
        refusals: state.refusals,
        // They are read from the stored run once it has closed: see `withWarnings` in the service.
        warnings: [],
        models: modelsOfCommand({ groups: core().outbox.totals.groups.all, models }),
        batchRounds: batchRounds?.(),
        ...figuresOf(core().outbox.totals, modelled, clock, began),
      };
      return summary;
    } finally {
      actor.getSnapshot().context?.core.dispose();
      await cleanUp(summary);
    }
  }

  return {
    id: run.id,
    world,
    started,
    kind,
    done: finish(),
    progress() {
      const { storedProgress: progress, outbox, thinking } = core();
      const { inFlight, fault } = gateway.load();
      return {
        ...progress,
        reason: core().progress.reason,
        fromStep,
        time: world.calendar && timeAt(world.calendar, progress.step),
        inFlight: remote ? thinking : inFlight,
        fault,
        asleep: asleepAt(progress.step),
        llmCalls: outbox.totals.llmCalls,
        costUsd: state.paid.costUsd,
        held: actor.getSnapshot().matches({ open: { flow: 'holding' } }),
      };
    },
    graph: () => core().rows.all(),
    stored: async () => input.outbox.whenStored(input.outbox.lastSeq),
    hold: (held) => actor.send({ type: held ? 'held' : 'unheld' }),
    async intervene(intervention, pace) {
      const { steering, outbox, isOver } = core();
      if (isOver || actor.getSnapshot().status !== 'active')
        throw new InputError(`Run "${run.id}" has stopped. Resume or fork it.`);
      if (intervention.kind === 'join') requireModelFor(intervention.member);
      const event = steering.intervene(intervention, pace);
      const stored = await new Promise<boolean>((resolve) => {
        outbox.afterStoring(resolve);
        actor.send({ type: 'woken' });
      });
      if (!stored)
        throw new MetropolisError(
          `Run "${run.id}" lost its store, so the intervention may not have been kept.`,
        );
      return event;
    },
    stop(reason = 'It was stopped.') {
      if (actor.getSnapshot().status === 'active')
        actor.send({ type: 'stopped', stall: { status: 'paused', reason } });
    },
  };
}
