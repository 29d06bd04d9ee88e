import { entryIdOf } from '../../domain/state/interventionQueue.js';
import type { RunState } from '../../domain/state/runState.js';
import type { Cluster } from '../../domain/schedule/schedule.js';
import type { Band } from '../ports/bus.js';
import { Tier, type Priority } from '../ports/gateway.js';
import type { Span } from '../ports/tracer.js';
import type { RunningCluster, OpenTurn } from './runningCluster.js';
import type { SchedulerInput } from './input.js';
import type { Outbox } from './outbox.js';
import type { MatchedGroup } from '../../domain/groups.js';
import type { Matching } from '../../domain/schedule/matching.js';
import type { TurnInput } from '../../domain/turn/turn.js';
import { inputsOf, type Decided, type Release } from '../ports/bus.js';

/** Of the wait before a release is sent again. */
const MAX_DOUBLINGS = 2;
/**
 * Nearly all overdue turns only wait for a model or a writer. To send thousands of them again would
 * slow the run, and so make more overdue. With no sign of a loss, one check sends only this many.
 */
export const MAX_ROUTINE_RESENDS = 16;

const earliestFirst = (a: OpenTurn, b: OpenTurn): number =>
  a.release.step - b.release.step || a.resendAtMs - b.resendAtMs;

/** Gets each released step taken exactly once, over a bus that may lose, repeat and delay. */
export class Dispatcher {
  /** The open turn of each agent that has one. The members of a group share theirs. */
  readonly turns = new Map<number, OpenTurn>();
  /** Turns whose proposals have yet to come. */
  thinking = 0;
  #urgent: ReadonlySet<number> = new Set();
  readonly #state: RunState;

  constructor(
    private readonly input: SchedulerInput,
    private readonly outbox: Outbox,
    private readonly matching: Matching | undefined,
  ) {
    this.#state = input.state;
  }

  /** Sends a release to each member who has something to do. If nobody has, it returns nothing. */
  start(cluster: Cluster, floor: number): RunningCluster | undefined {
    const { step, members } = cluster;
    const { interventions } = this.#state;
    const changes = [];
    const inputs = [];
    for (const id of members) {
      const change = interventions.nextChange(id);
      const input = change?.step === step ? undefined : this.#state.inputFor(id, step);
      if (input) inputs.push(input);
      else if (change?.step === step) changes.push(change);
    }
    if (inputs.length + changes.length === 0) return undefined;

    const { mode } = this.input;
    const span = this.#spanOf(cluster);
    if (changes.length > 1) changes.sort((a, b) => a.index - b.index);
    const running: RunningCluster = {
      cluster,
      turns: [],
      changes,
      span,
      accepted: 0,
      proposed: [],
    };
    for (const { input, group } of this.#turnsOf(inputs)) {
      const agent = input.view.self.id;
      const priority = this.priorityOf(agent, step);
      const band: Band = priority.tier === Tier.urgent ? 0 : priority.step <= floor + 1 ? 1 : 2;
      // The log's length serves as the attempt, since it also grows from one scheduler to the next.
      const attempt = this.outbox.head.seq;
      const release = {
        type: 'release',
        agent,
        step,
        band,
        trace: span?.context,
        input,
        priority,
        floor,
        attempt,
        group,
      } as const;
      const turn = { running, release, resendAtMs: Infinity, resends: 0 };
      for (const { view } of inputsOf(release)) this.turns.set(view.self.id, turn);
      running.turns.push(turn);
      if (mode !== 'serial' || running.turns.length === 1) this.#send(turn);
    }
    this.thinking += running.turns.length;
    return running;
  }

  /** Puts the open turns of a cluster, which has no groups, into smaller ones. */
  divide(whole: RunningCluster, clusters: readonly Cluster[]): RunningCluster[] {
    whole.span?.end();
    const proposedBy = new Map(whole.proposed.map((turn) => [turn.input.view.self.id, turn]));
    return clusters.map((cluster) => {
      const { members } = cluster;
      const proposed = members.flatMap((id) => proposedBy.get(id) ?? []);
      const part = {
        cluster,
        turns: members.flatMap((id) => this.turns.get(id) ?? []),
        changes: whole.changes.filter((change) => members.includes(entryIdOf(change))),
        span: this.#spanOf(cluster),
        accepted: proposed.length,
        proposed,
      };
      for (const turn of part.turns) turn.running = part;
      return part;
    });
  }

  priorityOf(agent: number, step: number): Priority {
    return {
      tier: this.#urgent.has(agent) ? Tier.urgent : Tier.normal,
      step: this.input.priority ? step : 0,
    };
  }

  /** The turn that a report answers, unless the report is late or came before. */
  awaited(agent: number, step: number): OpenTurn | undefined {
    const turn = this.turns.get(agent);
    return turn?.release.step === step && !turn.accepted ? turn : undefined;
  }

  /** Accepts the proposals of a turn only if the log has every reply that they rest on. */
  accept(turn: OpenTurn, decided: readonly Decided[]): boolean {
    const { step, attempt, group } = turn.release;
    const inputs = inputsOf(turn.release);
    if (inputs.some(({ digest }, seat) => decided[seat]?.proposal.after !== digest)) return false;
    turn.early = undefined;
    for (const [seat, { view }] of inputs.entries()) {
      for (const [key, reply] of decided[seat]!.proposal.calls) {
        const logged = this.#state.paid.find(view.self.id, step, key);
        if (logged?.reply === reply) continue;
        if (logged) {
          turn.release = {
            ...turn.release,
            attempt: Math.max(attempt + 1, this.outbox.head.seq),
            refused: true,
          };
          this.#send(turn);
        } else turn.early = decided;
        return false;
      }
    }

    turn.accepted = decided;
    turn.resendAtMs = Infinity;
    this.thinking--;
    const { running } = turn;
    for (const [seat, input] of inputs.entries())
      running.proposed.push({ input, proposal: decided[seat]!.proposal, group: group?.number });
    const next = running.turns[++running.accepted];
    if (next && this.input.mode === 'serial') this.#send(next);
    return true;
  }

  finish({ turns, span }: RunningCluster): void {
    span?.end();
    for (const { release, accepted } of turns) {
      for (const [seat, { view }] of inputsOf(release).entries()) {
        const owner = view.self.id;
        const snapshot = accepted?.[seat]?.snapshot;
        this.turns.delete(owner);
        if (snapshot) this.outbox.keep({ owner, mark: release.step + 1, body: snapshot });
      }
    }
  }

  /** Takes note that any release so far may be lost, so each is sent again once it is overdue. */
  suspectLosses(): void {
    for (const turn of this.turns.values()) turn.mayBeLost = true;
  }

  /** The lowest step goes first, so a lost release is sent again by the time that it holds up the run. */
  resendOverdue(): void {
    const nowMs = this.input.clock.now();
    const overdue = new Set<OpenTurn>();
    for (const turn of this.turns.values()) if (turn.resendAtMs <= nowMs) overdue.add(turn);
    let routine = 0;
    for (const turn of [...overdue].sort(earliestFirst)) {
      if (!turn.mayBeLost && ++routine > MAX_ROUTINE_RESENDS) continue;
      turn.mayBeLost = false;
      turn.resends++;
      this.#send(turn);
    }
  }

  /** Puts the calls of these agents before all others, also those that are waiting already. */
  prioritize(agents: ReadonlySet<number>): void {
    this.#urgent = agents;
    for (const agent of agents) {
      const turn = this.turns.get(agent);
      if (!turn || turn.accepted || turn.release.priority.tier === Tier.urgent) continue;
      const { agent: host, step } = turn.release;
      const priority = this.priorityOf(agent, step);
      turn.release = { ...turn.release, priority, band: 0 };
      this.outbox.send({ type: 'promotion', agent: host, step, band: 0, priority });
    }
  }

  #spanOf({ step, members }: Cluster): Span | undefined {
    const { tracer, trace } = this.input;
    return tracer?.start('cluster', trace, {
      'metropolis.step': step,
      'metropolis.cluster.size': members.length,
    });
  }

  /** One turn for each group in which somebody has something to do, and one for each other agent. */
  #turnsOf(inputs: readonly TurnInput[]): Pick<Release, 'input' | 'group'>[] {
    const { matching } = this;
    if (!matching) return inputs.map((input) => ({ input }));
    const seen = new Set<MatchedGroup>();
    return inputs.flatMap((input) => {
      const { step, view } = input;
      const group = matching.groupOf(view.self.id, step);
      if (!group) return { input };
      if (seen.has(group)) return [];
      seen.add(group);
      const [first, ...others] = group.members.map((id) => this.#state.inputAsMember(id, step));
      return { input: first!, group: { number: group.number, given: group.given, others } };
    });
  }

  #send(turn: OpenTurn): void {
    const { clock, connection } = this.input;
    if (connection.resendMs)
      turn.resendAtMs =
        clock.now() + connection.resendMs * (1 << Math.min(turn.resends, MAX_DOUBLINGS));
    this.outbox.send(turn.release);
  }
}
