import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkerInput } from '../../../actors/agent/runtime.js';
import { Worker } from '../../../actors/agent/worker.js';
import type { Order, WorkerLink } from '../../../actors/ports/bus.js';
import type { LogReader } from '../../../actors/ports/logReader.js';
import type { Replied } from '../../../domain/events.js';
import { shardOf } from '../../../infra/bus/kafka/topics.js';
import type { KafkaSettings } from '../../../infra/bus/kafka/settings.js';
import { openWorkerLink, type KafkaWorkerLink } from '../../../infra/bus/kafka/workerLink.js';
import type { History } from '../history.js';
import { memoryOf } from '../memory.js';
import { POLL_MS, type SchedulerRecord, type WorkerRecord } from './membership.js';
import { Handover } from './handover.js';
import { OpenCalls } from './openCalls.js';
import { PaidReplies } from './paidReplies.js';

export interface AgentHostOptions {
  readonly history: History;
  readonly kafka: KafkaSettings;
  readonly input: (memory: LogReader) => Omit<WorkerInput, 'link'>;
  readonly warn: (message: string) => void;
  readonly onShards: (shards: ReadonlySet<number>) => void;
}

/** A reply that the log still lacks after this many polls is reported again. */
const POLLS_PER_RESEND = 8;
/** How long a worker that leaves waits for a scheduler that is away. */
const LOG_TIMEOUT_MS = 3000;
/** How long a worker that leaves waits for a broker that is away. */
const FLUSH_TIMEOUT_MS = 60_000;

/** The agents of one run that live in this process, which change as shards come and go. */
export class AgentHost {
  readonly handover: Handover;
  readonly #link: KafkaWorkerLink;
  readonly #worker: Worker;
  readonly #calls: OpenCalls;
  readonly #paid: PaidReplies;
  #shards: ReadonlySet<number> = new Set();
  /** Each warning that has been sent, with the term of the scheduler that it was sent to. */
  readonly #warned = new Map<string, number>();
  #closed = false;

  constructor(
    /** Replaced when another scheduler takes over on the same topics. */
    public scheduler: SchedulerRecord,
    { history, kafka, input, warn, onShards }: AgentHostOptions,
  ) {
    this.handover = new Handover(scheduler.channel);
    this.#paid = new PaidReplies(history.store, history.run);
    const parts = input(memoryOf(history, (...call) => this.#recall(...call)));
    this.#calls = new OpenCalls(parts.gateway);
    this.#link = openWorkerLink(kafka, scheduler.channel, {
      warn,
      onShards: (shards) => {
        this.#own(shards);
        onShards(shards);
      },
    });
    this.#worker = new Worker({ ...parts, gateway: this.#calls, link: this.#watchedLink() });
  }

  get claims(): Pick<WorkerRecord, 'shards' | 'finishing' | 'inFlight' | 'queued'> {
    const { inFlight, queued } = this.#calls.load();
    return { shards: [...this.#shards], finishing: this.handover.finishing, inFlight, queued };
  }

  /** Has the scheduler show a warning, and keep it with the run. */
  warn(message: string): void {
    if (this.#warned.get(message) === this.scheduler.term) return;
    this.#warned.set(message, this.scheduler.term);
    this.#link.send({ type: 'warned', agent: 0, step: 0, band: 1, message });
  }

  /** If the process has been frozen for too long, this makes it forget its agents and their calls. */
  checkLease(): void {
    this.#link.holdsShards();
  }

  /** Makes no new call, and resolves once the broker has the replies of those that were sent. */
  async halt(): Promise<void> {
    await this.#worker.halt();
    await Promise.all(this.#calls.list().map(({ ended }) => ended));
    await Promise.race([this.#link.flushed(), sleep(FLUSH_TIMEOUT_MS, undefined, { ref: false })]);
  }

  /** Call it before leaving a run that goes on: others take over at once, and must find the replies. */
  async awaitLog(): Promise<void> {
    const logged = Promise.all(this.#paid.reporters.map((agent) => this.#untilLogged(agent)));
    await Promise.race([logged, sleep(LOG_TIMEOUT_MS, undefined, { ref: false })]);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#link.close();
    this.#worker.forget(() => true);
  }

  async #recall(
    agent: number,
    step: number,
    key: string,
    host: number,
  ): Promise<Replied | undefined> {
    await this.handover.cleared(host);
    return this.#paid.find(agent, step, key, host);
  }

  #own(shards: ReadonlySet<number>): void {
    const lost = [...this.#shards].filter((shard) => !shards.has(shard));
    const isLost = (agent: number): boolean =>
      lost.includes(shardOf(agent, this.scheduler.channel));
    if ([...shards].some((shard) => !this.#shards.has(shard)))
      this.#link.send({ type: 'tookOver', agent: 0, step: 0, band: 1 });
    this.#shards = shards;
    this.handover.shardsChanged();
    this.#paid.shardsChanged();
    if (lost.length === 0) return;

    this.#worker.forget(isLost);
    for (const agent of this.#paid.reporters.filter(isLost))
      this.handover.finish(agent, this.#untilLogged(agent));
    for (const { agent, ended } of this.#calls.list()) {
      if (isLost(agent))
        this.handover.finish(
          agent,
          ended.then(() => this.#untilLogged(agent)),
        );
    }
  }

  /** Waits for the log and not just the broker, since the log is where the next owner looks. */
  async #untilLogged(agent: number): Promise<void> {
    for (let polls = 1; !this.#closed; polls++) {
      const unlogged = await this.#paid.unlogged(agent).catch(() => undefined);
      if (unlogged?.length === 0) return;
      if (polls % POLLS_PER_RESEND === 0) {
        for (const event of unlogged ?? [])
          this.#link.send({ type: 'spent', agent, step: event.step, band: 1, event });
      }
      await sleep(POLL_MS, undefined, { ref: false });
    }
  }

  #watchedLink(): WorkerLink {
    const isValid = (order: Order): boolean => {
      if (order.type !== 'release') return true;
      this.#paid.released(order);
      return order.attempt > this.scheduler.afterSeq;
    };
    return {
      send: (report) => {
        if (report.type === 'spent' && report.event.kind === 'replied') {
          this.#paid.reported(report.event, report.agent);
        }
        this.#link.send(report);
      },
      listen: (receive) => this.#link.listen((orders) => receive(orders.filter(isValid))),
    };
  }
}
