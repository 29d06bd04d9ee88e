import { AsyncLocalStorage } from 'node:async_hooks';
import type { Clock } from '../../../actors/ports/clock.js';
import { Tier, type GatewayCall } from '../../../actors/ports/gateway.js';
import type { PendingCall, Priority } from '../../../actors/ports/gateway.js';
import { InputError, messageOf } from '../../../domain/errors.js';
import { hashJson } from '../../../domain/hash.js';
import { isEmbedding } from '../../../domain/model.js';
import { IdleClock } from '../../clock/idle.js';
import type { ModelChoice } from '../backend.js';
import { BatchFault } from './api.js';
import { BatchCall, pollMsOf, type BatchRoute } from './call.js';
import type { Job } from './job.js';
import { isOpen, requestPrefixOf } from './records.js';
import { ResultReader } from './results.js';
import { JobSubmitter } from './submitter.js';
import { JobTracker, type JobScope } from './tracker.js';
import { warnOnce } from '../warnOnce.js';

/** The engine must be idle for this share of a poll's interval, in case a world waits for something else. */
const QUIET_SHARE = 1 / 60;
const MAX_QUIET_MS = 1000;

/**
 * The calls of one command on their way through batch jobs. A study's gateways share one queue.
 * Calls gather until the engine is idle, since nothing more can then be asked without an answer.
 */
export class BatchQueue {
  readonly jobs: JobTracker;
  readonly #submitter: JobSubmitter;
  readonly #reader: ResultReader;
  readonly #routes: BatchRoute[] = [];
  /** By the id of the request. */
  readonly #calls = new Map<string, BatchCall>();
  readonly #warnOnce: (message: string) => void;
  /** Submissions and polls take turns. */
  #lastTask: Promise<void> = Promise.resolve();
  /** Runs a task apart from the turn that set it off, since `check` watches what turns call. */
  readonly #outsideTurns = AsyncLocalStorage.snapshot();
  #loaded: Promise<void> | undefined;
  #closed: Promise<void> | undefined;
  #hasStarted = false;
  /** It has detached or closed, and neither submits nor polls. */
  #hasLeft = false;
  #cancelIdle: (() => void) | undefined;
  #cancelPoll: (() => void) | undefined;

  /** The clock must be an `IdleClock` if any route is on the batch tier. `warn` says nothing of the result. */
  constructor(
    readonly clock: Clock,
    private readonly scope: JobScope,
    private readonly warn: (message: string) => void = () => {},
  ) {
    this.#warnOnce = warnOnce(warn);
    this.jobs = new JobTracker(scope, this.#warnOnce);
    this.#submitter = new JobSubmitter(this.jobs, clock, this.#warnOnce);
    this.#reader = new ResultReader(this.jobs, clock, (call) => this.#gather(call), this.#warnOnce);
  }

  addRoute(route: BatchRoute): void {
    this.#routes.push(route);
  }

  /** Reads the stored jobs, once. Call it after every route is added, and before any call is sent. */
  async load(): Promise<void> {
    if (this.scope.detach && !this.#isBatched)
      throw new InputError('--detach leaves batch jobs out, so it needs --tier batch.');
    await (this.#loaded ??= this.jobs.load(this.#routes).finally(this.clock.hold()));
  }

  send(call: GatewayCall, choice: ModelChoice, target: BatchRoute): PendingCall {
    if (!this.#isBatched && this.jobs.isEmpty) return target.sendDirectly(call, choice);
    this.#start();
    const id = this.#idOf(call, target);
    const queued = new BatchCall(id, call, choice, target, this.clock.now(), this.#forget);
    this.#calls.set(id, queued);
    const job = (queued.job = this.jobs.jobOf(id));
    if (this.#hasLeft) queued.pause(this.#describeOpen());
    else if (!job) this.#gather(queued);
    else if (isOpen(job.record)) this.#awaitIdle();
    else void this.#reader.deliver(job, [queued]).finally(this.clock.hold());
    return {
      answer: queued.answer,
      promote: (priority) => this.#promote(queued, priority),
      withdraw: () => queued.withdraw(),
      cancel() {
        if (queued.direct) return queued.direct.cancel();
        queued.withdraw();
        return undefined;
      },
    };
  }

  /** Leaves the open jobs out. It waits for a submission or a collection that is under way. */
  close(): Promise<void> {
    return (this.#closed ??= this.#close());
  }

  async #close(): Promise<void> {
    this.#leave();
    for (const call of this.#calls.values()) call.withdraw();
    await this.#lastTask;
    const { open, unasked } = this.jobs;
    for (const job of open) this.jobs.release(job);
    // All that a failure here leaves in the store is a second copy of some replies.
    await this.jobs.save().catch(() => {});
    if (this.#hasStarted && open.length > 0 && !this.scope.detach) this.warn(this.#describeOpen());
    if (unasked > 0)
      this.warn(
        `Paid replies for calls that this command did not ask: ${unasked}. They are stored, and are used if those calls are asked.`,
      );
  }

  #leave(): void {
    this.#hasLeft = true;
    this.#cancelIdle?.();
    this.#cancelPoll?.();
  }

  get #isBatched(): boolean {
    return this.#routes.some(({ isBatched }) => isBatched);
  }

  get #pollMs(): number {
    return Math.min(...this.#routes.map(({ settings }) => pollMsOf(settings)));
  }

  get #ownerName(): string {
    return this.scope.study ?? this.scope.runs.join(' ');
  }

  /** A command that asks nothing has no business with the jobs, which may be a living process's. */
  #start(): void {
    if (this.#hasStarted) return;
    this.#hasStarted = true;
    if (this.jobs.isEmpty) return;
    this.jobs.reserve();
    if (!this.#isBatched && this.jobs.open.length > 0)
      this.warn(
        `Some calls are in batch jobs already, and wait for those so that they are not paid for twice. To stop waiting, run "metropolis cancel" on "${this.#ownerName}".`,
      );
    this.#run(() => this.#poll());
  }

  /** It is the same in every process, so that a call finds the job that holds it. */
  #idOf({ name, seed, request }: GatewayCall, { samplingId }: BatchRoute): string {
    const asked = isEmbedding(request) ? request.texts : request.messages;
    for (let copy = 0; ; copy++) {
      const id = requestPrefixOf(name?.run) + hashJson([name?.key, samplingId, seed, asked, copy]);
      if (!this.#calls.has(id)) return id;
    }
  }

  readonly #forget = (call: BatchCall): void => {
    this.#calls.delete(call.id);
    this.#submitter.remove(call);
  };

  #gather(call: BatchCall): void {
    const { target, priority } = call;
    call.job = undefined;
    if (!target.isBatched || priority.tier === Tier.urgent || isEmbedding(call.call.request))
      return this.#sendDirectly(call);
    call.state = call.isGuess && !target.settings.batchGuesses ? 'parked' : 'waiting';
    if (call.state === 'waiting') void this.#encode(call).finally(this.clock.hold());
  }

  async #encode(call: BatchCall): Promise<void> {
    try {
      call.line = await call.target.api().encode(call.id, call);
    } catch (error) {
      return error instanceof BatchFault ? call.pause(error.message) : call.fail(error);
    }
    if (call.hasEnded) return;
    if (this.#submitter.add(call)) this.#run(() => this.#submit(true));
    this.#awaitIdle();
  }

  /** A direct answer comes soon and leads to more calls, so jobs wait for it. */
  #sendDirectly(call: BatchCall): void {
    const { priority, choice } = call;
    const { clock } = this;
    call.span?.failed('batch', 'The call is sent directly.');
    call.end();
    const direct = call.target.sendDirectly({ ...call.call, priority }, choice);
    const done = clock instanceof IdleClock && !call.isGuess ? clock.busy() : undefined;
    void direct.answer.then(call.resolve, call.reject).then(done);
    call.direct = {
      ...direct,
      withdraw() {
        const isWithdrawn = direct.withdraw();
        if (isWithdrawn) done?.();
        return isWithdrawn;
      },
      cancel() {
        done?.();
        return direct.cancel();
      },
    };
  }

  #promote(call: BatchCall, priority: Priority): void {
    if (call.direct) return call.direct.promote(priority);
    if (call.hasEnded || priority.tier >= call.priority.tier) return;
    call.priority = priority;
    if (call.job) return;
    if (call.state === 'parked' || priority.tier === Tier.urgent) this.#gather(call);
    else this.#awaitIdle();
  }

  #awaitIdle(): void {
    if (this.#cancelIdle || this.#hasLeft || !(this.clock instanceof IdleClock)) return;
    this.#cancelIdle = this.clock.whenIdle(
      Math.min(MAX_QUIET_MS, QUIET_SHARE * this.#pollMs),
      () => {
        this.#cancelIdle = undefined;
        this.#run(() => this.#sendRound());
      },
    );
  }

  async #sendRound(): Promise<void> {
    const needed = this.#submitter.waiting.filter(({ isGuess }) => !isGuess);
    const isTail = needed.every(({ target }) => needed.length <= (target.settings.tailCalls ?? 0));
    if (needed.length > 0 && isTail) {
      for (const call of needed) this.#sendDirectly(call);
      return this.#awaitIdle();
    }
    const hasEnded = await this.#submit(false);
    if (!this.scope.detach || hasEnded || this.jobs.open.length === 0) return;
    this.#leave();
    this.#pause([...this.#calls.values()], this.#describeOpen());
  }

  /** Tells whether the provider turned a job down. */
  async #submit(onlyFull: boolean): Promise<boolean> {
    let hasEnded = false;
    for await (const job of this.#submitter.submit(onlyFull)) {
      if (!isOpen(job.record)) {
        hasEnded = true;
        await this.#finish(job);
      } else if (job.fault) this.#warnOnce(`${job.fault.message} Looking for the batch job.`);
      if (this.#hasLeft) break;
    }
    return hasEnded;
  }

  async #poll(): Promise<void> {
    for (const job of this.jobs.open) {
      if (this.#hasLeft) return;
      try {
        await job.refresh();
      } catch (error) {
        if (!(error instanceof BatchFault)) throw error;
        const cause = `Batch job ${job.name} could not be looked up. ${error.message}`;
        const remedy = `If it is lost for good, run "metropolis cancel" with --forget on "${this.#ownerName}". Its calls are then sent and paid for again.`;
        if (error.kind === 'transient') this.#warnOnce(`${cause} Trying again.`);
        else this.#pause([...this.#calls.values()], `${cause} ${remedy}`);
      }
      if (!isOpen(job.record)) await this.#finish(job);
    }
    await this.jobs.cleanUp();
    this.#awaitIdle();
  }

  async #finish(job: Job): Promise<void> {
    this.jobs.ended(job, (request) => this.#calls.has(request));
    await this.jobs.cleanUp();
    const calls = [...this.#calls.values()].filter((call) => call.job === job && !call.isBeingRead);
    const reason = this.#submitter.learnFrom(job, this.#pollMs);
    if (reason) this.#pause(calls, reason);
    await this.#reader.deliver(job, calls);
    this.jobs.release(job);
  }

  /** A task that fails has lost the store. Its jobs are as the store last had them. */
  #run(task: () => Promise<unknown>): void {
    this.#lastTask = this.#lastTask
      .then(async () => {
        if (this.#hasLeft) return;
        await this.jobs.save();
        await this.#outsideTurns(task);
      })
      .catch((error: unknown) => {
        const reason = `The batch jobs cannot be stored: ${messageOf(error)} Resume when the store is back.`;
        this.#pause([...this.#calls.values()], reason);
      })
      .then(() => this.#schedulePoll())
      .finally(this.clock.hold());
  }

  /** A poll also gives another chance to calls that a budget or a full queue has held back. */
  #schedulePoll(): void {
    if (this.#cancelPoll || this.#hasLeft) return;
    const waits = this.#submitter.waiting.some(({ isGuess }) => !isGuess);
    if (this.jobs.open.length === 0 && !waits) return;
    this.#cancelPoll = this.clock.after(this.#pollMs, () => {
      this.#cancelPoll = undefined;
      this.#run(() => this.#poll());
    });
  }

  #pause(calls: readonly BatchCall[], reason: string): void {
    for (const call of calls) call.pause(reason);
  }

  #describeOpen(): string {
    const { open } = this.jobs;
    const calls = open.reduce((sum, { record }) => sum + record.lines, 0);
    const jobs = open.length === 1 ? '1 batch job is' : `${open.length} batch jobs are`;
    return `${jobs} out, with ${calls.toLocaleString('en')} ${calls === 1 ? 'call' : 'calls'}. The provider goes on working, and "metropolis status" on "${this.#ownerName}" lists the jobs.`;
  }
}
