import type { Clock } from '../../actors/ports/clock.js';
import { Tier } from '../../actors/ports/gateway.js';
import type {
  GatewayCall,
  GatewayLoad,
  PendingCall,
  Priority,
  CallUsage,
} from '../../actors/ports/gateway.js';
import { PauseError } from '../../domain/errors.js';
import type { Admission } from './admission.js';
import { CallFault, type ModelBackend, type ModelChoice, type Completion } from './backend.js';
import type { CallTracer } from './callTracer.js';
import { PriorityQueue } from './priorityQueue.js';
import { backoffMs, BUSY_PATIENCE_FACTOR, FaultStreak } from './retry.js';
import { chargeOf, QueuedCall } from './queuedCall.js';

/** The most calls that one use of the counters admits. */
const MAX_BATCH_SIZE = 256;

interface EndpointQueueOptions {
  readonly backend: ModelBackend;
  readonly clock: Clock;
  readonly patienceMs: number;
  /** Absent where no limit is set. */
  readonly admission: Admission | undefined;
  readonly tracer: CallTracer | undefined;
  readonly warn: (message: string) => void;
  readonly beforeSending: (() => void) | undefined;
}

/** The calls for one endpoint: it lines them up, sends them when there is room, and retries. */
export class EndpointQueue {
  readonly #line = new PriorityQueue<QueuedCall>();
  /** Open calls that are not in the line. */
  readonly #away = new Set<QueuedCall>();
  readonly #faults = { busy: new FaultStreak(), other: new FaultStreak() };
  #asked = 0;
  #inFlight = 0;
  #dispatchDue = false;
  #claiming = false;
  /** It starts again from 1 at a limit, since claims that are given back hold up other workers. */
  #batchSize = 1;
  #stopAlarm: (() => void) | undefined;

  constructor(private readonly parts: EndpointQueueOptions) {}

  send(call: GatewayCall, choice: ModelChoice): PendingCall {
    const { clock } = this.parts;
    const { tier, step } = call.priority;
    const tie = clock.kind === 'virtual' ? call.agent : 0;
    const rank = { tier, step, askedMs: clock.now(), tie, order: this.#asked++ };
    const ticket = new QueuedCall(call, choice, rank);
    this.#enqueue(ticket);
    return {
      answer: ticket.answer,
      promote: (priority) => this.#promote(ticket, priority),
      withdraw: () => {
        if (ticket.state === 'ended' || ticket.attempt?.begun()) return false;
        this.#cancel(ticket);
        return true;
      },
      cancel: () => this.#cancel(ticket),
    };
  }

  load(): GatewayLoad {
    const queued = this.#line.size + this.#away.size - this.#inFlight;
    return { inFlight: this.#inFlight, queued, capacity: this.parts.backend.capacity() };
  }

  /** Cancels every open call. */
  close(): void {
    while (this.#line.size > 0) this.#cancel(this.#line.peek()!);
    for (const ticket of this.#away) this.#cancel(ticket);
    this.#stopAlarm?.();
  }

  #enqueue(ticket: QueuedCall): void {
    this.#away.delete(ticket);
    ticket.state = 'waiting';
    ticket.entry = this.#line.push(ticket, ticket.rank);
    this.#wake();
  }

  #takeFirst(): QueuedCall {
    const ticket = this.#line.pop()!;
    this.#away.add(ticket);
    return ticket;
  }

  #promote(ticket: QueuedCall, { tier, step }: Priority): void {
    if ((tier - ticket.rank.tier || step - ticket.rank.step) >= 0) return;
    ticket.rank = { ...ticket.rank, tier, step };
    ticket.attempt?.promote?.(ticket.rank);
    if (ticket.state === 'waiting' || (ticket.state === 'parked' && tier !== Tier.speculative)) {
      this.#line.remove(ticket.entry);
      this.#enqueue(ticket);
    }
  }

  #cancel(ticket: QueuedCall): CallUsage | undefined {
    if (ticket.state === 'ended') return undefined;
    const { attempt, askedMs, sentMs } = ticket;
    const begun = attempt?.begun();
    const used = attempt?.abort();
    const usage = begun && used ? ticket.priced(used) : undefined;
    if (attempt) this.#endAttempt(ticket, usage);
    ticket.span?.failed('cancelled', 'The call was no longer needed.');
    this.#end(ticket);
    return usage && { usage, timing: { askedMs, sentMs, endedMs: this.parts.clock.now() } };
  }

  /** On a virtual clock, calls go out at the end of the instant, when all of them are known. */
  #wake(): void {
    if (this.#dispatchDue || this.#claiming || this.#line.size === 0) return;
    this.#dispatchDue = true;
    if (this.parts.clock.kind === 'virtual') this.parts.clock.after(0, this.#dispatch);
    else void Promise.resolve().then(this.#dispatch);
  }

  #wakeAfter(delayMs: number): void {
    this.#stopAlarm?.();
    this.#stopAlarm = this.parts.clock.after(delayMs, () => this.#wake());
  }

  readonly #dispatch = (): void => {
    const { backend, admission, clock } = this.parts;
    this.#dispatchDue = false;
    this.parts.beforeSending?.();
    this.#stopAlarm?.();
    // Asked before the room is, so that a rest which ends between the two is not missed.
    const restsUntilMs = backend.cooldownEndsMs();
    const batch: QueuedCall[] = [];
    while (this.#line.size > 0 && batch.length < this.#batchSize) {
      if (backend.freeSlots(this.#line.peek()!.rank.tier) <= batch.length) break;
      if (admission) batch.push(this.#takeFirst());
      else this.#start(this.#takeFirst());
    }
    if (admission && batch.length > 0) void this.#admit(batch, admission).then(clock.hold());
    else if (this.#line.size > 0 && restsUntilMs) this.#wakeAfter(restsUntilMs - clock.now());
  };

  async #admit(batch: readonly QueuedCall[], admission: Admission): Promise<void> {
    this.#claiming = true;
    for (const ticket of batch) ticket.state = 'claiming';
    const verdicts = await admission.reserve(batch);
    this.parts.beforeSending?.();
    let waitMs: number | undefined;
    batch.forEach((ticket, index) => {
      const verdict = verdicts[index];
      if (ticket.state === 'ended') return;
      // No call passes one that waits, or small calls would starve a large one.
      if (verdict?.kind === 'wait') waitMs ??= verdict.forMs;
      if (verdict?.kind === 'pause') return this.#pause(ticket, 'budget', verdict.reason);
      if (waitMs === undefined && this.parts.backend.freeSlots(ticket.rank.tier) > 0)
        return this.#start(ticket);
      admission.settle(ticket);
      this.#enqueue(ticket);
    });
    this.#claiming = false;
    this.#batchSize = waitMs === undefined ? Math.min(MAX_BATCH_SIZE, 2 * this.#batchSize) : 1;
    if (waitMs === undefined) this.#wake();
    else this.#wakeAfter(waitMs);
  }

  #start(ticket: QueuedCall): void {
    const { backend, clock, tracer } = this.parts;
    ticket.state = 'sent';
    ticket.sentMs = clock.now();
    ticket.span ??= tracer?.startCall(ticket.call, backend.target(ticket.choice));
    try {
      ticket.attempt = backend.start(ticket, (outcome) =>
        outcome instanceof CallFault
          ? this.#failed(ticket, outcome)
          : this.#answered(ticket, outcome),
      );
      this.#inFlight++;
    } catch (error) {
      // A world's `improvise` threw, which is for the step that asked to report.
      ticket.span?.failed('improvise', 'The offline reply could not be written.');
      this.#end(ticket);
      ticket.reject(error);
    }
  }

  #answered(ticket: QueuedCall, completion: Completion): void {
    const { askedMs, sentMs, span } = ticket;
    const usage = ticket.priced(completion.usage);
    this.#faults.busy.reset();
    this.#faults.other.reset();
    this.#endAttempt(ticket, usage);
    this.#end(ticket);
    span?.answered(completion);
    const timing = { askedMs, sentMs, endedMs: this.parts.clock.now() };
    const answer = { reply: completion.reply, model: completion.model, usage, timing };
    ticket.resolve(span ? { ...answer, traceId: span.traceId } : answer);
  }

  #failed(ticket: QueuedCall, { kind, message, retryAfterMs = 0 }: CallFault): void {
    const { clock, warn } = this.parts;
    this.#endAttempt(ticket, { inputTokens: 0, outputTokens: 0 });
    if (kind === 'refused') return this.#pause(ticket, kind, message);
    ticket.span?.retried(kind, message);
    if (kind === 'failover') {
      warn(`${message} The other replicas take its calls.`);
      return this.#enqueue(ticket);
    }
    if (ticket.rank.tier === Tier.speculative) return void (ticket.state = 'parked');

    const busy = kind === 'busy';
    const patienceMs = this.parts.patienceMs * (busy ? BUSY_PATIENCE_FACTOR : 1);
    const streak = busy ? this.#faults.busy : this.#faults.other;
    const giveUp = `${message} Retries did not help. Resume when the server answers again.`;
    if (streak.shouldGiveUp(patienceMs, clock.now())) {
      while (this.#line.size > 0) this.#pause(this.#takeFirst(), kind, giveUp);
      return this.#pause(ticket, kind, giveUp);
    }
    if (!busy && ticket.faults.shouldGiveUp(patienceMs, clock.now()))
      return this.#pause(ticket, kind, giveUp);
    warn(`${message} ${busy ? 'Slowing down' : 'Trying again'}.`);
    // After these two it is the replica that rests, and another may take the call at once.
    if (busy || kind === 'down') return this.#enqueue(ticket);
    const restMs = Math.max(retryAfterMs, backoffMs(ticket.faults.count, patienceMs));
    ticket.state = 'resting';
    ticket.cancelBackoff = clock.after(restMs, () => this.#enqueue(ticket));
  }

  #pause(ticket: QueuedCall, errorType: string, message: string): void {
    ticket.span?.failed(errorType, message);
    this.#end(ticket);
    ticket.reject(new PauseError(message));
  }

  #endAttempt(ticket: QueuedCall, usage: CallUsage['usage'] | undefined): void {
    ticket.attempt = undefined;
    this.#inFlight--;
    this.parts.admission?.settle(ticket, usage && chargeOf(usage));
    this.#wake();
  }

  #end(ticket: QueuedCall): void {
    ticket.state = 'ended';
    ticket.cancelBackoff?.();
    this.#line.remove(ticket.entry);
    this.#away.delete(ticket);
    this.parts.admission?.settle(ticket);
    if (this.#line.size > 0) return;
    this.#stopAlarm?.();
    if (this.#away.size > 0) return;
    // Time in which nothing is tried must not count against the server.
    this.#faults.busy.reset();
    this.#faults.other.reset();
  }
}
