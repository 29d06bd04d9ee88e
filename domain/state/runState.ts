import type { Letter } from '../channels/channel.js';
import { MessageStore, type MessageStoreSnapshot } from '../channels/messageStore.js';
import { assertNever, required } from '../errors.js';
import type { Acted, Applied, Intervened, LogEvent, Started } from '../events.js';
import { hashJson } from '../hash.js';
import { isRecord } from '../patch.js';
import type { ScheduleEntry } from '../schedule/schedule.js';
import { Layout } from '../space/layout.js';
import type { Point } from '../space/space.js';
import { turnInput, type Perception, type TurnInput } from '../turn/turn.js';
import { hasPlace, type Member } from '../world.js';
import { InterventionQueue, entryIdOf } from './interventionQueue.js';
import { PaidCalls, type PaidCallsSnapshot } from './paidCalls.js';
import { bodyAfter, WorldState, type WorldStateSnapshot } from './worldState.js';

/** Where an agent stands in the run. Its private state stays with its worker. */
export interface AgentProgress extends ScheduleEntry {
  at: Point;
  step: number;
  due: number;
  /** The last step in which it acted, what it saw then, and until when it promised to rest. */
  acted: number;
  saw: number;
  restUntil: number;
  outcome: unknown;
  digest: string;
  gone: boolean;
}

/** As it is stored, under the keys of format 1. */
export interface RunStateSnapshot {
  readonly standings: readonly AgentProgress[];
  readonly stage: WorldStateSnapshot;
  readonly interventions: readonly Intervened[];
  readonly pending: readonly number[];
  readonly receipts: PaidCallsSnapshot;
  readonly fallbacks: number;
  readonly refusals?: readonly (readonly [purpose: string, count: number])[];
  readonly messages?: MessageStoreSnapshot;
}

/** The fold of a run's log: all that the scheduler knows. */
export class RunState {
  readonly seed: number;
  readonly layout: Layout;
  readonly world: WorldState;
  readonly messages: MessageStore;
  readonly interventions = new InterventionQueue();
  readonly paid = new PaidCalls();
  readonly members: Member[];
  readonly agents: AgentProgress[] = [];
  fallbacks = 0;
  /** Hears of each agent whose `due` falls because of someone else. */
  onDisturbed: (progress: AgentProgress) => void = () => {};
  /** The latest step until which anyone has promised to rest. After it, nobody has to be woken. */
  #lastRestEnd = 0;
  #refusals = new Map<string, number>();
  readonly #ids = new Map<string, number>();
  /** By channel. */
  readonly #subscribers = new Map<string, number[]>();

  /** `foresight` is for the oracle mode, where agents at other steps may be in sight and are not seen. */
  constructor(
    started: Started,
    private readonly foresight: boolean,
    snapshot?: RunStateSnapshot,
  ) {
    this.seed = started.seed;
    this.layout = new Layout(started.geometry);
    this.world = new WorldState(this.layout, (id) => !this.agents[id]!.placeless);
    this.messages = new MessageStore(started.channels, (id) => this.members[id]!.name);
    this.members = [];
    started.members.forEach((member, id) => this.#register(id, member, started.step));
    if (snapshot) this.#restore(snapshot);
    else {
      for (const { at, thing } of started.places) this.world.put(at, thing, started.step);
      for (const { id } of this.agents) this.#appear(id, started.step);
    }
  }

  apply(event: LogEvent): void {
    switch (event.kind) {
      case 'acted':
        return this.#acted(event);
      case 'replied':
      case 'discarded':
        return this.paid.add(event);
      case 'noted':
        if (event.topic === 'fallback') this.fallbacks++;
        return;
      case 'scheduled':
        for (const [verb, step, ...members] of event.moves)
          if (verb !== 'release') this.advance(members, step);
        return this.messages.forgetBefore(event.step);
      case 'intervened':
        return this.#intervened(event);
      case 'applied':
        return this.#applied(event);
      case 'forked':
        return this.agents.forEach((progress) => {
          progress.step = progress.due = event.step;
        });
      case 'started':
      case 'opened':
      case 'closed':
        return;
      default:
        return assertNever(event);
    }
  }

  /** Takes those who did not act in a step through it. */
  advance(members: readonly number[], step: number): void {
    for (const id of members) {
      const progress = id < 0 ? undefined : this.agents[id]!;
      if (!progress || progress.step > step || progress.gone) continue;
      progress.step = step + 1;
      if (progress.due <= step) this.#rest(progress);
    }
  }

  /** The refused calls of committed steps, by purpose. */
  get refusals(): Record<string, number> {
    return Object.fromEntries(this.#refusals);
  }

  idOf(name: string): number | undefined {
    return this.#ids.get(name);
  }

  /** The first step, from `step` on, at which an intervention or a message sent so far concerns an agent. */
  nextDelivery(id: number, step: number): number {
    const { name, subscriptions } = this.members[id]!;
    const next = this.interventions.nextStep(id, name, step);
    return subscriptions ? Math.min(next, this.messages.nextMail(id, subscriptions, step)) : next;
  }

  /** Everyone and everything that has yet to be scheduled. */
  entries(): ScheduleEntry[] {
    const edits = this.interventions.pending.map(entryIdOf).filter((id) => id < 0);
    return [...this.agents.filter(({ gone }) => !gone), ...edits.map((id) => this.entry(id)!)];
  }

  entry(id: number): ScheduleEntry | undefined {
    if (id >= 0) return this.agents[id]!.gone ? undefined : this.agents[id];
    const change = this.interventions.nextChange(id)?.intervention;
    return change?.kind === 'edit'
      ? { id, at: change.at, step: change.step, due: change.step }
      : undefined;
  }

  /** The agent's input for a step, or nothing if it rests through it. */
  inputFor(id: number, step: number): TurnInput | undefined {
    const progress = this.agents[id]!;
    if (progress.due > step && !this.foresight) return undefined;
    const input = this.inputAsMember(id, step);
    const isUndisturbed = input.saw === progress.saw && input.view.mail.length === 0;
    return progress.restUntil > step && isUndisturbed ? undefined : input;
  }

  /** The input even of one who rests, since a group takes its step with all its members. */
  inputAsMember(id: number, step: number): TurnInput {
    const progress = this.agents[id]!;
    const self = required(this.world.body(id), 'only an agent who is present is released');
    const sight = this.#look(progress, step);
    return turnInput(step, self, sight, this.#mail(progress, step), progress, this.members[id]!);
  }

  /** The event that applies a change. Make it after the agents' events of its cluster are applied. */
  appliedEvent({ step, index, intervention }: Intervened): Applied {
    if (intervention.kind !== 'edit') return { kind: 'applied', step, index };
    const { at, thing } = intervention;
    const old = this.world.thingAt(at);
    const merged = isRecord(old) && isRecord(thing) ? { ...old, ...thing } : thing;
    return { kind: 'applied', step, index, writes: [{ at, thing: merged }] };
  }

  /** Each agent's hash chain in agent order, and the world that they leave behind. */
  get digest(): string {
    const chains = this.agents.map(({ digest }) => digest).filter(Boolean);
    return hashJson([chains, this.world.fingerprint]);
  }

  snapshot(): RunStateSnapshot {
    return {
      standings: this.agents,
      stage: this.world.snapshot(),
      interventions: this.interventions.all,
      pending: this.interventions.pending.map(({ index }) => index),
      receipts: this.paid.snapshot(),
      fallbacks: this.fallbacks,
      refusals: this.#refusals.size > 0 ? [...this.#refusals] : undefined,
      messages: this.messages.snapshot(),
    };
  }

  #restore(snapshot: RunStateSnapshot): void {
    const pending = new Set(snapshot.pending);
    for (const event of snapshot.interventions) {
      const { intervention, index } = event;
      this.interventions.add(event);
      if (intervention.kind === 'join') this.#join(event, intervention.member);
      if (intervention.kind !== 'tell' && !pending.has(index)) this.interventions.take(index);
    }
    for (const progress of snapshot.standings) Object.assign(this.agents[progress.id]!, progress);
    for (const { restUntil } of this.agents)
      this.#lastRestEnd = Math.max(this.#lastRestEnd, restUntil);
    this.world.restore(snapshot.stage);
    this.paid.restore(snapshot.receipts);
    this.fallbacks = snapshot.fallbacks;
    this.#refusals = new Map(snapshot.refusals);
    if (snapshot.messages) this.messages.restore(snapshot.messages);
  }

  #acted(event: Acted): void {
    const { agent, step, move, outcome } = event;
    const progress = required(this.agents[agent], 'events name only agents who have joined');
    progress.at = move ?? progress.at;
    progress.step = progress.due = step + 1;
    progress.acted = step;
    progress.saw = event.saw;
    progress.restUntil = outcome === undefined ? (event.restUntil ?? 0) : 0;
    this.#lastRestEnd = Math.max(this.#lastRestEnd, progress.restUntil);
    progress.outcome = outcome;
    progress.digest = event.digest;
    this.paid.close(agent, step);
    for (const purpose of event.refused ?? [])
      this.#refusals.set(purpose, (this.#refusals.get(purpose) ?? 0) + 1);
    const old = required(this.world.body(agent), 'only an agent who is present acts');
    const body = bodyAfter(old, event);
    if (body !== old && this.world.show(agent, body, step + 1) && !progress.placeless)
      this.#disturb(body.at, old.at, step + 1);
    this.#write(event);
    if (event.sent) this.#send(event);
    if (progress.restUntil > step + 1) this.#rest(progress);
  }

  /** Sets `due` for one who would rest from its next step. What it sees may have changed already. */
  #rest(progress: AgentProgress): void {
    const { id, step, restUntil } = progress;
    progress.due = step;
    if (restUntil <= step || this.foresight || this.#look(progress, step).saw !== progress.saw)
      return;
    progress.due = Math.min(restUntil, this.nextDelivery(id, step));
  }

  #intervened(event: Intervened): void {
    const { intervention, step } = event;
    this.interventions.add(event);
    if (intervention.kind === 'join') return this.#join(event, intervention.member);
    const wake = (progress: AgentProgress): void =>
      this.#wake(progress, this.nextDelivery(progress.id, Math.max(step, progress.step)));
    if (intervention.kind === 'leave')
      wake(required(this.agents[event.agent ?? -1], 'a leave names an agent who has joined'));
    if (intervention.kind !== 'tell') return;
    // A fold by step meets a newcomer only at its join: until then its name is unknown, and its id a hole.
    if (!intervention.to) return this.agents.forEach(wake);
    for (const name of intervention.to) {
      const id = this.#ids.get(name);
      if (id !== undefined) wake(this.agents[id]!);
    }
  }

  #mail({ id, at, placeless }: AgentProgress, step: number): readonly Letter[] {
    const { name, subscriptions } = this.members[id]!;
    const told = this.interventions.mail(name, placeless ? undefined : at, step);
    return subscriptions ? [...told, ...this.messages.mail(id, subscriptions, step)] : told;
  }

  #send(event: Acted): void {
    for (const message of this.messages.add(event)) {
      const arrival = this.messages.arrivalOf(message);
      for (const id of this.#subscribers.get(message.channel) ?? []) {
        const progress = this.agents[id]!;
        // A newcomer gets nothing that arrives before it does.
        if (id !== event.agent && arrival >= progress.step) this.#wake(progress, arrival);
      }
    }
  }

  #applied(event: Applied): void {
    const { intervention, agent, step } = this.interventions.take(event.index);
    this.#write(event);
    if (agent === undefined) return;
    const progress = required(this.agents[agent], 'events name only agents who have joined');
    progress.step = progress.due = step + 1;
    progress.gone = intervention.kind === 'leave';
    if (progress.gone) this.world.show(agent, undefined, step + 1);
    else this.#appear(agent, step + 1);
    if (!progress.placeless) this.#disturb(progress.at, progress.at, step + 1);
  }

  #join({ agent, step }: Intervened, member: Member): void {
    this.#register(required(agent, 'a join is logged with its id'), member, step);
  }

  #register(id: number, member: Member, step: number): void {
    this.members[id] = member;
    const progress = newProgress(id, member.at, step, !hasPlace(this.layout.space, member));
    if (member.restUntil !== undefined) progress.due = progress.restUntil = member.restUntil;
    this.agents[id] = progress;
    this.#ids.set(member.name, id);
    for (const channel of member.subscriptions ?? []) {
      if (!this.#subscribers.has(channel)) this.#subscribers.set(channel, []);
      this.#subscribers.get(channel)!.push(id);
    }
  }

  #appear(id: number, step: number): void {
    const { name, at, face = null } = this.members[id]!;
    this.world.show(id, { id, name, at, face }, step);
  }

  #write({ step, writes }: Acted | Applied): void {
    for (const { at, thing } of writes ?? [])
      if (this.world.put(at, thing, step + 1)) this.#disturb(at, at, step + 1);
  }

  #disturb(at: Point, also: Point, step: number): void {
    if (!this.foresight && this.#lastRestEnd > step)
      this.world.forObservers(at, also, (id) => this.#wake(this.agents[id]!, step));
  }

  #wake(progress: AgentProgress, step: number): void {
    if (progress.due <= step || progress.gone) return;
    progress.due = step;
    this.onDisturbed(progress);
  }

  #look({ id, at, placeless }: AgentProgress, step: number): Perception {
    if (placeless) return { others: [], places: [], saw: 0 };
    const counts = (other: number): boolean =>
      other !== id && (!this.foresight || this.agents[other]!.step === step);
    return this.world.look(at, step, counts);
  }
}

function newProgress(id: number, at: Point, step: number, placeless: boolean): AgentProgress {
  return {
    id,
    at,
    step,
    due: step,
    acted: step - 1,
    saw: 0,
    restUntil: 0,
    outcome: undefined,
    digest: '',
    gone: false,
    placeless: placeless || undefined,
  };
}
