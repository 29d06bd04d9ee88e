import type { Closed, Discarded, Move, Replied } from '../../domain/events.js';
import { RuleError } from '../../domain/errors.js';
import type { RunState } from '../../domain/state/runState.js';
import { createSchedule } from '../../domain/schedule/modes.js';
import type { Cluster, Schedule } from '../../domain/schedule/schedule.js';
import { brokenRule } from '../../domain/turn/locality.js';
import { isPromise } from '../../domain/turn/recorder.js';
import {
  actedEvent,
  notedEvents,
  resolveScene,
  scenesOf,
  type ProposedTurn,
} from '../../domain/turn/resolution.js';
import type { Proposal } from '../../domain/turn/turn.js';
import { ReplyCache } from '../agent/replies.js';
import type { Report } from '../ports/bus.js';
import type { Progress } from '../ports/store.js';
import { stallOf, type Stall } from '../stall.js';
import { Dispatcher } from './dispatcher.js';
import type { RunningCluster, OpenTurn } from './runningCluster.js';
import { GraphRows } from './graphRows.js';
import type { SchedulerInput } from './input.js';
import { Outbox } from './outbox.js';
import { Speculator } from './speculator.js';
import { Steering } from './steering.js';

/** A night of passes is cut into events of about this many agent-steps. */
const MAX_PASSED_AT_ONCE = 50_000;

/** The scheduler's decisions: reports go in, and events and orders come out through the outbox. */
export class SchedulerCore {
  readonly outbox: Outbox;
  readonly rows: GraphRows;
  readonly steering: Steering;
  /** Why the run is stopping short of its end. */
  stall: Stall | undefined;
  readonly #ledger: RunState;
  readonly #schedule: Schedule;
  readonly #dispatcher: Dispatcher;
  readonly #speculator: Speculator | undefined;
  readonly #worldReplies: ReplyCache;
  #moves: Move[] = [];
  #closed: Closed | undefined;

  /** `wake` asks for another `advance`, after something has happened other than a report. */
  constructor(
    readonly input: SchedulerInput,
    private readonly wake: () => void,
  ) {
    const { state: ledger, mode, world, endStep, clock } = input;
    this.#ledger = ledger;
    const schedule = (this.#schedule = createSchedule(mode, world, ledger.layout, endStep));
    for (const seat of ledger.entries()) schedule.update(seat);
    ledger.onDisturbed = (standing) => schedule.wake(standing);
    this.outbox = new Outbox(ledger, clock, input.head, input.snapshotSeq);
    this.#dispatcher = new Dispatcher(input, this.outbox);
    this.#worldReplies = new ReplyCache(input);
    this.rows = new GraphRows(ledger, schedule, this.#dispatcher.turns, endStep);
    this.steering = new Steering(input, schedule, this.outbox, wake);
    // Where nobody moves, an agent waits only for those it sees, and so would its shadow.
    if (mode === 'runahead' && world.speed > 0) this.#speculator = new Speculator(input);
    this.outbox.log({
      kind: 'opened',
      step: schedule.floor,
      endStep,
      mode,
      clock: clock.kind,
      atMs: clock.now(),
    });
  }

  get isOver(): boolean {
    return this.stall !== undefined || this.#schedule.floor >= this.input.endStep;
  }

  get progress(): Progress {
    const { status = 'running', digest, reason } = this.#closed ?? {};
    const agents = this.#ledger.agents.length;
    return {
      status,
      step: this.#schedule.floor,
      endStep: this.input.endStep,
      agents,
      digest,
      reason,
    };
  }

  /** Steps that are released and not yet decided. */
  get thinking(): number {
    return this.#dispatcher.thinking;
  }

  receive(reports: readonly Report[]): void {
    if (this.#closed) return;
    for (const report of reports) {
      const turn = this.#dispatcher.awaited(report.agent, report.step);
      if (report.type === 'spent') {
        this.#pay(report.event);
        if (turn?.early) this.#consider(turn, turn.early);
      } else if (report.type === 'guessed') this.#speculator?.hear(report);
      else if (turn && report.type === 'stalled') this.stop(report);
      else if (turn && report.type === 'commit') {
        turn.snapshot = report.snapshot;
        this.#consider(turn, report.proposal);
      }
    }
    this.#logMoves();
  }

  /** Releases every cluster that is free. One in which nobody has to be run passes on the spot. */
  advance(): void {
    if (this.stall) return;
    const urgent = this.steering.urgent();
    if (urgent) this.#dispatcher.prioritize(urgent);
    let passed = 0;
    for (
      let clusters = this.#schedule.release();
      clusters.length > 0;
      clusters = this.#schedule.release()
    ) {
      const { floor } = this.#schedule;
      for (const cluster of clusters)
        if (!this.#release(cluster, floor)) passed += cluster.members.length;
      if (passed < MAX_PASSED_AT_ONCE) continue;
      this.outbox.afterStoring(this.wake);
      break;
    }
    this.#logMoves();
    this.#speculator?.advance(this.#schedule.floor, this.#dispatcher.thinking);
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
    await Promise.all([this.input.connection.drain(), this.#worldReplies.halt()]);
  }

  /** Lets go of the clock, however the scheduler ended. */
  dispose(): void {
    this.steering.stop();
    this.outbox.abandon();
  }

  close(): void {
    const step = this.#schedule.floor;
    const ending = step >= this.input.endStep ? ({ status: 'finished' } as const) : this.stall!;
    for (const { running: flight } of this.#dispatcher.turns.values()) flight.span?.end();
    this.#dispatcher.turns.clear();
    this.#closed = {
      kind: 'closed',
      step,
      ...ending,
      digest: this.#ledger.digest,
      atMs: this.input.clock.now(),
    };
    this.outbox.log(this.#closed);
    this.rows.stale = true;
  }

  #release(cluster: Cluster, floor: number): boolean {
    const flight = this.#dispatcher.start(cluster, floor);
    this.#move(flight ? 'release' : 'pass', cluster);
    if (!flight) this.#reseat(cluster);
    else if (flight.turns.length === 0) {
      // A fold applies events before the moves that follow them, so the passes so far go first.
      this.#logMoves();
      this.#commit(flight);
    } else
      for (const { release } of flight.turns) this.#speculator?.shadows.released(release.input);
    return flight !== undefined;
  }

  #pay(report: Replied | Discarded): void {
    if (report.step <= this.#ledger.agents[report.agent]!.acted || this.#closed) return;
    const event = this.#ledger.paid.toLog(report);
    if (!event) return;
    this.outbox.log(event);
    this.#speculator?.count(event);
  }

  #consider(turn: OpenTurn, proposal: Proposal): void {
    const { running: flight, release } = turn;
    const { self } = release.input.view;
    const broken = brokenRule(this.#ledger.layout, self.at, release.step, proposal.action);
    if (broken) return this.stop(stallOf(new RuleError(`${broken}.`), self.name, release.step));
    if (!this.#dispatcher.accept(turn, proposal)) return;
    this.#speculator?.shadows.decided(release.agent, release.step, proposal);
    if (flight.proposed.length < flight.turns.length) return;

    flight.proposed.sort((a, b) => a.input.view.self.id - b.input.view.self.id);
    const rulings = scenesOf(flight.proposed).map((scene) => this.#rule(scene, flight));
    if (rulings.some(isPromise)) {
      void Promise.all(rulings.map((ruled) => Promise.resolve(ruled))).then((ruled) => {
        if (ruled.every(Boolean) && !this.#closed) this.#commit(flight);
        this.#logMoves();
        this.wake();
      });
    } else if (rulings.every(Boolean)) this.#commit(flight);
  }

  /** Has the world settle a scene, and tells whether it did. */
  #rule(scene: readonly ProposedTurn[], flight: RunningCluster): boolean | Promise<boolean> {
    const { step, view } = scene[0]!.input;
    const agent = view.self.id;
    const spent = (event: Replied | Discarded): void => {
      this.#pay(event);
      queueMicrotask(this.wake);
    };
    const asker = {
      agent,
      step,
      trace: flight.span?.context,
      priority: this.#dispatcher.priorityOf(agent, step),
      spent,
    };
    const fail = (error: unknown): false => {
      this.stop(stallOf(error, `The ruling on ${view.self.name}`, step));
      return false;
    };
    const { world, setting } = this.input;
    try {
      const ruled = resolveScene(
        world,
        setting,
        scene,
        (at) => this.#ledger.world.thingAt(at),
        (key, request) => this.#worldReplies.ask(asker, key, request),
      );
      return isPromise(ruled)
        ? ruled.then(() => true, fail).finally(() => this.#worldReplies.forget(agent, step + 1))
        : true;
    } catch (error) {
      return fail(error);
    }
  }

  #commit(flight: RunningCluster): void {
    const { outbox } = this;
    for (const entrance of flight.proposed) {
      for (const note of notedEvents(entrance)) outbox.log(note);
      const acted = actedEvent(entrance);
      outbox.log(acted);
      this.#speculator?.count(acted);
    }
    for (const change of flight.changes) outbox.log(this.#ledger.appliedEvent(change));
    this.#dispatcher.finish(flight);
    this.#move('commit', flight.cluster);
    this.#reseat(flight.cluster);
  }

  #reseat({ step, members }: Cluster): void {
    this.#ledger.advance(members, step);
    for (const id of members) {
      const seat = this.#ledger.entry(id);
      if (seat) this.#schedule.update(seat);
      else this.#schedule.remove(id);
      if (id >= 0) this.#speculator?.shadows.committed(id);
    }
  }

  #move(verb: Move[0], { step, members }: Cluster): void {
    const last = this.#moves.at(-1) as unknown[] | undefined;
    if (verb === 'pass' && last?.[0] === verb && last[1] === step)
      for (const id of members) last.push(id);
    else this.#moves.push([verb, step, ...members]);
  }

  #logMoves(): void {
    if (this.#moves.length === 0) return;
    this.outbox.logApplied({
      kind: 'scheduled',
      step: this.#schedule.floor,
      atMs: this.input.clock.now(),
      moves: this.#moves,
    });
    this.#moves = [];
    this.rows.stale = true;
  }
}
