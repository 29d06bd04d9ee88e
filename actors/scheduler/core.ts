import type { Closed, Discarded, Move, Replied } from '../../domain/events.js';
import { ChannelWriters } from '../../domain/channels/writers.js';
import { RuleError, required } from '../../domain/errors.js';
import type { RunState } from '../../domain/state/runState.js';
import { DependencyGraph } from '../../domain/schedule/graph.js';
import { createSchedule } from '../../domain/schedule/modes.js';
import type { Cluster, Schedule } from '../../domain/schedule/schedule.js';
import { brokenRule } from '../../domain/turn/locality.js';
import { isPromise } from '../../domain/turn/recorder.js';
import {
  actedEvent,
  makesClaims,
  notedEvents,
  scenesOf,
  type ProposedTurn,
} from '../../domain/turn/resolution.js';
import type { Report } from '../ports/bus.js';
import type { Progress } from '../ports/store.js';
import { stallOf, type Stall } from '../stall.js';
import { Dispatcher } from './dispatcher.js';
import { ReleaseQueue, WAVE } from './releaseQueue.js';
import { ReadServer } from './reads.js';
import type { RunningCluster, OpenTurn } from './runningCluster.js';
import { FallbackWatch } from './fallbackWatch.js';
import { GraphRows } from './graphRows.js';
import { InlineTurns } from './inlineTurns.js';
import type { SchedulerInput } from './input.js';
import type { Outbox } from './outbox.js';
import { Scenes, type Ruling } from './scenes.js';
import { Speculator } from './speculator.js';
import { Steering } from './steering.js';
import { WholeSteps } from './wholeSteps.js';
import { Matching } from '../../domain/schedule/matching.js';
import { unitOf } from '../../domain/stepUnit.js';
import { subjectOf, type Decided } from '../ports/bus.js';

/** While all agents rest, steps pass with no wait. This many agent-steps go into one `scheduled` event. */
const MAX_PASSED_AT_ONCE = 50_000;

/** The scheduler's decisions: reports go in, and events and orders come out through the outbox. */
export class SchedulerCore {
  readonly outbox: Outbox;
  readonly rows: GraphRows;
  readonly steering: Steering;
  /** Why the run is stopping short of its end. */
  stall: Stall | undefined;
  /** As the store has it. */
  storedProgress: Progress;
  readonly #state: RunState;
  readonly #schedule: Schedule;
  readonly #dispatcher: Dispatcher;
  readonly #matching: Matching | undefined;
  readonly #writers: ChannelWriters;
  readonly #queue: ReleaseQueue;
  readonly #reads: ReadServer;
  readonly #speculator: Speculator | undefined;
  readonly #scenes: Scenes;
  readonly #inline: InlineTurns | undefined;
  readonly #wholeSteps: WholeSteps | undefined;
  readonly #fallbacks: FallbackWatch;
  /** The turn that was last reported stuck, until something more is heard of it. */
  #stuck: { readonly agent: number; readonly step: number; readonly name: string } | undefined;
  readonly #cleanUps: (() => void)[] = [];
  #moves: Move[] = [];
  #awaitsStore = false;
  #closed: Closed | undefined;

  /** `wake` asks for another `advance`, after something has happened other than a report. */
  constructor(
    readonly input: SchedulerInput,
    private readonly wake: () => void,
  ) {
    const { state, mode, world, endStep, clock } = input;
    this.#state = state;
    this.#writers = new ChannelWriters(world, state.seed, state);
    const waits = state.messages.families.size > 0 ? this.#writers : undefined;
    this.#matching = world.groups && new Matching(world.groups, state);
    const schedule = createSchedule(mode, world, state.layout, endStep, waits, this.#matching);
    this.#schedule = schedule;
    for (const entry of state.entries()) schedule.update(entry);
    state.onDisturbed = (agent) => schedule.wake(agent);
    this.outbox = input.outbox;
    const { link, fastPaths } = input.connection;
    const inline =
      fastPaths?.deliverNow && new InlineTurns(link, fastPaths.deliverNow, clock, wake);
    this.#inline = inline;
    if (fastPaths) this.outbox.sendAhead = (order) => (inline ?? link).send(order);
    this.#dispatcher = new Dispatcher(input, this.outbox, this.#matching);
    this.#scenes = new Scenes(input, {
      spent: (event) => {
        this.#pay(event);
        queueMicrotask(wake);
      },
      stuck: (scene, name, isStuck) => this.#hear(scene, name, isStuck),
      stop: (stall) => this.stop(stall),
    });
    this.#fallbacks = new FallbackWatch(input.maxFallbackShare);
    this.#reads = new ReadServer(state.messages, this.#writers, schedule, this.outbox);
    this.rows = new GraphRows(state, schedule, this.#dispatcher.turns, endStep);
    this.steering = new Steering(input, schedule, this.outbox, wake);
    // Where nobody moves, an agent waits only for those it sees, and so would its shadow.
    if (mode === 'runahead' && world.speed > 0) this.#speculator = new Speculator(input);
    // Shadows guess from the order of commits, which whole steps would change.
    else if (fastPaths?.wholeSteps && schedule instanceof DependencyGraph)
      this.#wholeSteps = new WholeSteps(schedule, this.#dispatcher);
    const source = this.#wholeSteps ?? schedule;
    const wave =
      clock.kind === 'virtual' ? WAVE.virtual : WAVE[fastPaths ? 'oneProcess' : 'remote'];
    this.#queue = new ReleaseQueue(source, wave, clock, this.outbox, () => this.thinking, wake);
    this.storedProgress = this.progress;
    const [step, atMs] = [schedule.floor, clock.now()];
    const { versions } = input;
    this.outbox.log({ kind: 'opened', step, endStep, mode, clock: clock.kind, atMs, versions });
  }

  get isOver(): boolean {
    return this.stall !== undefined || this.#schedule.floor >= this.input.endStep;
  }

  get progress(): Progress {
    const { status = 'running', digest, reason } = this.#closed ?? { reason: this.#stuckWarning };
    const [step, agents] = [this.#schedule.floor, this.#state.agents.length];
    return { status, step, endStep: this.input.endStep, agents, digest, reason };
  }

  get #stuckWarning(): string | undefined {
    if (!this.#stuck) return undefined;
    const { name, step } = this.#stuck;
    return `${name} seems stuck in ${unitOf(this.input.world)} ${step}, with no call in flight.`;
  }

  /** Steps that are released and not yet decided. */
  get thinking(): number {
    return this.#dispatcher.thinking;
  }

  /** Follow it with `advance` or `logMoves`, so that commits and the releases that they free are one event. */
  receive(reports: readonly Report[]): void {
    if (this.#closed) return;
    for (const report of reports) {
      if (report.type === 'warned') {
        this.input.warn?.(report.message);
        continue;
      }
      if (report.type === 'tookOver') {
        this.#dispatcher.suspectLosses();
        continue;
      }
      const turn = this.#dispatcher.awaited(report.agent, report.step);
      if (turn && (this.#stuck ? report.type !== 'guessed' : report.type === 'stuck'))
        this.#hear(report, subjectOf(turn.release), report.type === 'stuck');
      if (report.type === 'spent') {
        this.#pay(report.event);
        if (turn?.early) this.#consider(turn, turn.early);
      } else if (report.type === 'guessed') this.#speculator?.hear(report);
      else if (turn && report.type === 'stalled') this.stop(report);
      else if (turn && report.type === 'read') {
        this.#enforce(turn, () => this.#reads.ask(turn, report.requests));
        this.rows.stale = true;
      } else if (turn && report.type === 'commit') this.#consider(turn, report.decided);
    }
    this.#queue.heard();
  }

  /** Releases every cluster that is free, and then all that inline turns free. */
  advance(): void {
    do {
      if (this.stall) return this.logMoves();
      const urgent = this.steering.urgent();
      if (urgent) this.#dispatcher.prioritize(urgent);
      try {
        if (this.#inline?.isEmpty !== false) this.#releaseFree();
      } catch (error) {
        // Only a world's matching runs here.
        if (!(error instanceof RuleError)) throw error;
        this.stop({ status: 'failed', reason: error.message });
      }
      this.logMoves();
      // A player waits to see what has happened.
      if (urgent) this.outbox.flush();
      this.#speculator?.advance(this.#schedule.floor, this.#dispatcher.thinking);
    } while (this.takeInlineTurns());
  }

  /** Tells whether there were any to take. Follow it as you would `receive`. */
  takeInlineTurns(): boolean {
    const taken = this.#inline?.take();
    if (!taken) return false;
    this.#wholeSteps?.countQuiet(taken.decided);
    for (const part of (taken.someWait && this.#divideWholeStep()) || [])
      if (part.accepted === part.turns.length) this.#settle(part);
    if (taken.reports.length > 0) this.receive(taken.reports);
    return true;
  }

  resend(): void {
    this.#dispatcher.resendOverdue();
  }

  /** A failure outranks a pause, and otherwise the first reason stands. */
  stop({ status, reason }: Stall): void {
    if (!this.stall || (status === 'failed' && this.stall.status === 'paused'))
      this.stall = { status, reason };
  }

  async drain(): Promise<void> {
    this.steering.stop();
    this.#inline?.stop();
    await Promise.all([this.input.connection.drain(), this.#scenes.halt()]);
  }

  /** XState runs no clean-up in a chart that has thrown, so a timer's is kept here too. Returns it. */
  alsoOnDispose(cleanUp: () => void): () => void {
    this.#cleanUps.push(cleanUp);
    return cleanUp;
  }

  /** Lets go of the clock, however the scheduler ended. */
  dispose(): void {
    for (const cleanUp of this.#cleanUps) cleanUp();
    this.#queue.stop();
    this.#inline?.stop();
    this.steering.stop();
    this.outbox.abandon();
  }

  close(): void {
    const step = this.#schedule.floor;
    const atEnd = this.#fallbacks.stall ?? ({ status: 'finished' } as const);
    const ending =
      step >= this.input.endStep
        ? atEnd
        : required(this.stall, 'a run closes early only once it has stalled');
    for (const { running } of this.#dispatcher.turns.values()) running.span?.end();
    this.#dispatcher.turns.clear();
    const atMs = this.input.clock.now();
    const steered = this.steering.hasDelayed && ({ steered: true } as const);
    this.#closed = {
      kind: 'closed',
      step,
      ...ending,
      digest: this.#state.digest,
      atMs,
      ...steered,
    };
    this.outbox.log(this.#closed);
    this.rows.stale = true;
  }

  /** A cluster in which nobody has to be run passes on the spot. */
  #releaseFree(): void {
    let passed = 0;
    while (passed < MAX_PASSED_AT_ONCE && !this.outbox.isTooFarAhead) {
      const cluster = this.#queue.take();
      if (!cluster) return;
      if (!this.#release(cluster, this.#queue.floor)) passed += cluster.members.length;
    }
    if (this.#awaitsStore) return;
    this.#awaitsStore = true;
    this.outbox.afterStoring(() => {
      this.#awaitsStore = false;
      this.wake();
    });
  }

  #release(cluster: Cluster, floor: number): boolean {
    const running = this.#dispatcher.start(cluster, floor);
    this.#recordMove(running ? 'release' : 'pass', cluster);
    if (!running) this.#reschedule(cluster);
    else if (running.turns.length === 0) {
      // A fold applies events before the moves that follow them, so the passes so far go first.
      this.logMoves();
      this.#commit(running);
    } else
      for (const { release } of running.turns) this.#speculator?.shadows.released(release.input);
    return running !== undefined;
  }

  /** Keeps one stuck turn to name, since one is enough to look for the cause. */
  #hear({ agent, step }: { agent: number; step: number }, name: string, stuck: boolean): void {
    if (stuck ? this.#stuck : this.#stuck?.agent !== agent) return;
    this.#stuck = stuck ? { agent, step, name } : undefined;
    this.rows.stale = true;
  }

  #pay(report: Replied | Discarded): void {
    if (report.step <= this.#state.agents[report.agent]!.acted || this.#closed) return;
    const event = this.#state.paid.toLog(report);
    if (event) this.outbox.log(event);
  }

  /** Fails the run, naming the agent, if `check` finds that its turn breaks a rule. */
  #enforce({ release }: OpenTurn, check: () => void): boolean {
    try {
      check();
      return true;
    } catch (error) {
      if (!(error instanceof RuleError)) throw error;
      this.stop(stallOf(error, subjectOf(release), release.step, unitOf(this.input.world)));
      return false;
    }
  }

  #consider(turn: OpenTurn, decided: readonly Decided[]): void {
    const { running, release } = turn;
    // The members of a group have no place and no channel, and so no rule to break.
    const { proposal } = decided[0]!;
    const isLegal = this.#enforce(turn, () => {
      const { at, placeless } = this.#state.agents[release.agent]!;
      const from = placeless ? undefined : at;
      const broken = brokenRule(this.#state.layout, from, release.step, proposal.action);
      if (broken) throw new RuleError(`${broken}.`);
      for (const { channel } of proposal.sent ?? [])
        this.#writers.checkWriter(release.agent, channel);
    });
    if (!isLegal || !this.#dispatcher.accept(turn, decided)) return;
    this.#speculator?.shadows.decided(release.agent, release.step, proposal);
    if (running.accepted === running.turns.length) this.#settle(running);
  }

  /** Has the world resolve the scenes of a cluster in which all have proposed, and commits it. */
  #settle(running: RunningCluster): void {
    const { proposed, cluster, span } = running;
    if (proposed.length > 1) proposed.sort((a, b) => a.input.view.self.id - b.input.view.self.id);
    if (!proposed.some(makesClaims)) return this.#commit(running);
    const rulings = new Map<ProposedTurn, Ruling>();
    for (const scene of scenesOf(proposed)) {
      const first = scene[0]!;
      const priority = this.#dispatcher.priorityOf(first.input.view.self.id, cluster.step);
      rulings.set(first, this.#scenes.resolve(scene, priority, span?.context));
    }
    const parts = [...rulings.values()].some(isPromise) ? this.#divideWholeStep() : undefined;
    for (const part of parts ?? [running]) {
      const own = part.proposed.flatMap((turn) => rulings.get(turn) ?? []);
      if (own.some(isPromise)) void this.#commitOnceRuled(part, own);
      else if (own.every(Boolean)) this.#commit(part);
    }
  }

  async #commitOnceRuled(running: RunningCluster, rulings: readonly Ruling[]): Promise<void> {
    const ruled = await Promise.all(rulings.map((ruling) => Promise.resolve(ruling)));
    if (ruled.every(Boolean) && !this.#closed) this.#commit(running);
    this.logMoves();
    this.wake();
  }

  /** The parts are logged as released again, so that the log shows who really waits together. */
  #divideWholeStep(): RunningCluster[] | undefined {
    const parts = this.#wholeSteps?.divide();
    if (!parts) return undefined;
    for (const { cluster } of parts) this.#recordMove('release', cluster);
    this.logMoves();
    return parts;
  }

  #commit(running: RunningCluster): void {
    const { outbox } = this;
    for (const turn of running.proposed) {
      const notes = notedEvents(turn);
      for (const note of notes) outbox.log(note);
      const acted = actedEvent(turn);
      outbox.log(acted);
      if (acted.sent) this.#writers.sent(acted, this.#schedule.floor);
      this.#fallbacks.count(turn.proposal.questions + (turn.resolution?.questions ?? 0), notes);
      if (this.#fallbacks.stall) this.stop(this.#fallbacks.stall);
    }
    for (const change of running.changes) outbox.log(this.#state.appliedEvent(change));
    this.#dispatcher.finish(running);
    this.#recordMove('commit', running.cluster);
    this.#reschedule(running.cluster);
  }

  #reschedule({ step, members }: Cluster): void {
    this.#state.advance(members, step);
    for (const id of members) {
      const entry = this.#state.entry(id);
      if (entry) this.#schedule.update(entry);
      else this.#schedule.remove(id);
      if (id >= 0) this.#speculator?.shadows.committed(id);
    }
  }

  #recordMove(verb: Move[0], { step, members }: Cluster): void {
    const last = this.#moves.at(-1) as unknown[] | undefined;
    if (verb === 'pass' && last?.[0] === verb && last[1] === step)
      for (const id of members) last.push(id);
    else this.#moves.push([verb, step, ...members]);
  }

  logMoves(): void {
    if (this.#moves.length === 0) return;
    const [step, atMs] = [this.#schedule.floor, this.input.clock.now()];
    this.outbox.logApplied({ kind: 'scheduled', step, atMs, moves: this.#moves });
    this.#state.messages.forgetBefore(step);
    this.#matching?.forgetBefore(step);
    this.#moves = [];
    this.rows.stale = true;
  }
}
