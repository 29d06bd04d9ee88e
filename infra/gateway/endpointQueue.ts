import type { Clock } from '../../actors/ports/clock.js';
import { Tier, type CallUsage, type GatewayCall } from '../../actors/ports/gateway.js';
import type { GatewayLoad, PendingCall, Priority } from '../../actors/ports/gateway.js';
import { PauseError } from '../../domain/errors.js';
import type { Admission } from './admission.js';
import { CallFault, type ModelBackend, type ModelChoice, type Completion } from './backend.js';
import type { CallTracer } from './callTracer.js';
import { PriorityQueue } from './priorityQueue.js';
import { backoffMs, BUSY_PATIENCE_FACTOR, FaultStreak } from './retry.js';
import type { Charge } from './limits/limit.js';
import { chargeOf, type Meter } from './meter.js';
import { QueuedCall } from './queuedCall.js';

/** The most calls that are checked against the limits in one round trip to the counters. */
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

/** The calls for one endpoint: it orders them, sends them when there is room, and retries. */
export class EndpointQueue {
  readonly #waiting = new PriorityQueue<QueuedCall>();
  /** Open calls that are not waiting. */
  readonly #active = new Set<QueuedCall>();
  readonly #faults = { busy: new FaultStreak(), other: new FaultStreak() };
  #fault: string | undefined;
  #asked = 0;
  #inFlight = 0;
  #dispatchDue = false;
  #reserving = false;
  /** It starts again from 1 at a limit, since reservations that are released hold up other workers. */
  #batchSize = 1;
  #cancelWakeUp: (() => void) | undefined;

  constructor(private readonly options: EndpointQueueOptions) {}

  send(call: GatewayCall, choice: ModelChoice, meter: Meter): PendingCall {
    const { clock } = this.options;
    const { tier, step } = call.priority;
    const tie = clock.kind === 'virtual' ? call.agent : 0;
    const rank = { tier, step, askedMs: clock.now(), tie, order: this.#asked++ };
    const queued = new QueuedCall(call, choice, meter, rank);
    this.#enqueue(queued);
    return {
      answer: queued.answer,
      promote: (priority) => this.#promote(queued, priority),
      withdraw: () => {
        if (queued.state === 'ended' || queued.attempt?.begun()) return false;
        this.#cancel(queued);
        return true;
      },
      cancel: () => this.#cancel(queued),
    };
  }

  load(): GatewayLoad {
    const queued = this.#waiting.size + this.#active.size - this.#inFlight;
    const capacity = this.options.backend.capacity();
    return { inFlight: this.#inFlight, queued, capacity, fault: this.#fault };
  }

  /** Cancels every open call. */
  close(): void {
    while (this.#waiting.size > 0) this.#cancel(this.#waiting.peek()!);
    for (const queued of this.#active) this.#cancel(queued);
    this.#cancelWakeUp?.();
  }

  #enqueue(queued: QueuedCall): void {
    this.#active.delete(queued);
    queued.state = 'waiting';
    queued.entry = this.#waiting.push(queued, queued.rank);
    this.#wake();
  }

  #takeFirst(): QueuedCall {
    const queued = this.#waiting.pop()!;
    this.#active.add(queued);
    return queued;
  }

  #promote(queued: QueuedCall, { tier, step }: Priority): void {
    const { rank } = queued;
    if (tier > rank.tier || (tier === rank.tier && step >= rank.step)) return;
    queued.rank = { ...queued.rank, tier, step };
    queued.attempt?.promote?.(queued.rank);
    if (queued.state === 'waiting' || (queued.state === 'parked' && tier !== Tier.speculative)) {
      this.#waiting.remove(queued.entry);
      this.#enqueue(queued);
    }
  }

  #cancel(queued: QueuedCall): CallUsage | undefined {
    if (queued.state === 'ended') return undefined;
    const { attempt, askedMs, sentMs } = queued;
    const begun = attempt?.begun();
    const used = attempt?.abort();
    const usage = begun && used ? queued.meter.priced(used) : undefined;
    if (attempt) this.#endAttempt(queued, usage && queued.meter.cancelled(usage));
    queued.span?.failed('cancelled', 'The call was no longer needed.');
    this.#end(queued);
    return usage && { usage, timing: { askedMs, sentMs, endedMs: this.options.clock.now() } };
  }

  /** On a virtual clock, calls go out at the end of the instant, when all of them are known. */
  #wake(): void {
    if (this.#dispatchDue || this.#reserving || this.#waiting.size === 0) return;
    this.#dispatchDue = true;
    if (this.options.clock.kind === 'virtual') this.options.clock.after(0, this.#dispatch);
    else void Promise.resolve().then(this.#dispatch);
  }

  #wakeAfter(delayMs: number): void {
    this.#cancelWakeUp?.();
    this.#cancelWakeUp = this.options.clock.after(delayMs, () => this.#wake());
  }

  readonly #dispatch = (): void => {
    const { backend, admission, clock } = this.options;
    this.#dispatchDue = false;
    this.options.beforeSending?.();
    this.#cancelWakeUp?.();
    // Read before the free slots, so that a cooldown which ends between the two is not missed.
    const cooldownEndsMs = backend.cooldownEndsMs();
    const batch: QueuedCall[] = [];
    while (this.#waiting.size > 0 && batch.length < this.#batchSize) {
      if (backend.freeSlots(this.#waiting.peek()!.rank.tier) <= batch.length) break;
      if (admission) batch.push(this.#takeFirst());
      else this.#start(this.#takeFirst());
    }
    if (admission && batch.length > 0) void this.#admit(batch, admission).then(clock.hold());
    else if (this.#waiting.size > 0 && cooldownEndsMs)
      this.#wakeAfter(cooldownEndsMs - clock.now());
  };

  async #admit(batch: readonly QueuedCall[], admission: Admission): Promise<void> {
    this.#reserving = true;
    for (const queued of batch) queued.state = 'reserving';
    const verdicts = await admission.reserve(batch);
    this.options.beforeSending?.();
    let waitMs: number | undefined;
    batch.forEach((queued, index) => {
      const verdict = verdicts[index];
      if (queued.state === 'ended') return;
      // No call passes one that waits, or small calls would starve a large one.
      if (verdict?.kind === 'wait') waitMs ??= verdict.forMs;
      if (verdict?.kind === 'pause') return this.#pause(queued, 'budget', verdict.reason);
      if (waitMs === undefined && this.options.backend.freeSlots(queued.rank.tier) > 0)
        return this.#start(queued);
      admission.settle(queued);
      this.#enqueue(queued);
    });
    this.#reserving = false;
    this.#batchSize = waitMs === undefined ? Math.min(MAX_BATCH_SIZE, 2 * this.#batchSize) : 1;
    if (waitMs === undefined) this.#wake();
    else this.#wakeAfter(waitMs);
  }

  #start(queued: QueuedCall): void {
    const { backend, clock, tracer } = this.options;
    queued.state = 'sent';
    queued.sentMs = clock.now();
    queued.span ??= tracer?.startCall(queued.call, backend.target(queued.choice));
    try {
      queued.attempt = backend.start(queued, (outcome) => {
        if (outcome instanceof CallFault) this.#failed(queued, outcome);
        else this.#answered(queued, outcome);
      });
      this.#inFlight++;
    } catch (error) {
      // A world's `improvise` threw, which is for the step that asked to report.
      queued.span?.failed('improvise', 'The offline reply could not be written.');
      this.#end(queued);
      queued.reject(error);
    }
  }

  #answered(queued: QueuedCall, completion: Completion): void {
    const { call, meter } = queued;
    const usage = meter.record(call.request, queued.estimatedInputTokens, completion);
    this.#forgetFaults();
    this.#endAttempt(queued, chargeOf(usage));
    this.#end(queued);
    queued.resolveWith(completion, usage, this.options.clock.now());
  }

  #failed(queued: QueuedCall, { kind, message, retryAfterMs = 0 }: CallFault): void {
    const { clock, warn } = this.options;
    this.#endAttempt(queued, { costUsd: 0, tokens: 0 });
    if (kind === 'fatal') return this.#pause(queued, kind, message);
    queued.span?.retried(kind, message);
    if (kind === 'failover') {
      warn(`${message} The other replicas take its calls.`);
      return this.#enqueue(queued);
    }
    if (queued.rank.tier === Tier.speculative) {
      queued.state = 'parked';
      return;
    }

    const busy = kind === 'busy';
    const patienceMs = this.options.patienceMs * (busy ? BUSY_PATIENCE_FACTOR : 1);
    const streak = busy ? this.#faults.busy : this.#faults.other;
    const giveUp = `${message} Retries did not help. Resume when the server answers again.`;
    if (streak.shouldGiveUp(patienceMs, clock.now())) {
      while (this.#waiting.size > 0) this.#pause(this.#takeFirst(), kind, giveUp);
      return this.#pause(queued, kind, giveUp);
    }
    if (!busy && queued.faults.shouldGiveUp(patienceMs, clock.now()))
      return this.#pause(queued, kind, giveUp);
    this.#fault = `${message} ${busy ? 'Slowing down' : 'Trying again'}.`;
    warn(this.#fault);
    // In these two cases the replica cools down, and another may take the call at once.
    if (busy || kind === 'down') return this.#enqueue(queued);
    const delayMs = Math.max(retryAfterMs, backoffMs(queued.faults.count, patienceMs));
    queued.state = 'backoff';
    queued.cancelBackoff = clock.after(delayMs, () => this.#enqueue(queued));
  }

  #pause(queued: QueuedCall, errorType: string, message: string): void {
    queued.span?.failed(errorType, message);
    this.#end(queued);
    queued.reject(new PauseError(message));
  }

  #endAttempt(queued: QueuedCall, used: Charge | undefined): void {
    queued.attempt = undefined;
    this.#inFlight--;
    this.options.admission?.settle(queued, used);
    this.#wake();
  }

  #end(queued: QueuedCall): void {
    queued.state = 'ended';
    queued.cancelBackoff?.();
    this.#waiting.remove(queued.entry);
    this.#active.delete(queued);
    this.options.admission?.settle(queued);
    if (this.#waiting.size > 0) return;
    this.#cancelWakeUp?.();
    if (this.#active.size > 0) return;
    // Time in which nothing is tried must not count against the server.
    this.#forgetFaults();
  }

  #forgetFaults(): void {
    this.#fault = undefined;
    this.#faults.busy.reset();
    this.#faults.other.reset();
  }
}
