import TinyQueue from 'tinyqueue';
import type { Order, Release, Report, SchedulerLink, WorkerLink } from '../../actors/ports/bus.js';
import type { Clock } from '../../actors/ports/clock.js';
import { required } from '../../domain/errors.js';

/** Small enough that the store, on its own thread, has work while the next delivery is handled. */
const DELIVERY_SIZE = 96;

export interface InProcessBus {
  readonly scheduler: SchedulerLink;
  readonly worker: WorkerLink;
  /** Hands a release to the worker in this call, and gives what it reports before the call returns. */
  readonly deliverNow: (release: Release) => readonly Report[];
  /** Resolves once every message sent so far has been delivered. */
  drained(): Promise<void>;
}

export function createInProcessBus(clock: Clock): InProcessBus {
  const orders = new MessageQueue<Order>(clock);
  const reports = new MessageQueue<Report>(clock);
  let reportedAtOnce: Report[] | undefined;
  return {
    scheduler: {
      send: (order) => orders.send(order),
      listen: (receive) => reports.listen(receive),
    },
    worker: {
      send(report) {
        if (reportedAtOnce) reportedAtOnce.push(report);
        else reports.send(report);
      },
      listen: (receive) => orders.listen(receive),
    },
    deliverNow(release) {
      const reported: Report[] = [];
      // The messages of one agent must keep their order.
      if (orders.holdsFor(release.agent) || reports.holdsFor(release.agent)) orders.send(release);
      else {
        reportedAtOnce = reported;
        try {
          orders.handOver([release]);
        } finally {
          reportedAtOnce = undefined;
        }
      }
      return reported;
    },
    async drained() {
      while (orders.busy || reports.busy) await new Promise(setImmediate);
    },
  };
}

/** The waiting messages of one agent. They go together, as early as the most pressing one should. */
interface AgentMessages<Message> {
  readonly agent: number;
  readonly rank: number;
  readonly messages: Message[];
}

class MessageQueue<Message extends Order | Report> {
  readonly #queue = new TinyQueue<AgentMessages<Message>>([], (a, b) => a.rank - b.rank);
  readonly #byAgent = new Map<number, AgentMessages<Message>>();
  #receive: ((messages: readonly Message[]) => void) | undefined;
  #releaseClock: (() => void) | undefined;

  constructor(private readonly clock: Clock) {}

  get busy(): boolean {
    return this.#releaseClock !== undefined;
  }

  holdsFor(agent: number): boolean {
    return this.#byAgent.has(agent);
  }

  handOver(messages: readonly Message[]): void {
    required(this.#receive, 'messages wait for a listener')(messages);
  }

  listen(receive: (messages: readonly Message[]) => void): void {
    this.#receive = receive;
    this.#wake();
  }

  send(message: Message): void {
    const { agent } = message;
    const rank = message.band * 2 ** 40 + message.step;
    const waiting = this.#byAgent.get(agent);
    const messages = waiting?.messages ?? [];
    messages.push(message);
    if (waiting && waiting.rank <= rank) return;
    const group = { agent, rank, messages };
    this.#byAgent.set(agent, group);
    this.#queue.push(group);
    this.#wake();
  }

  #wake(): void {
    if (this.#releaseClock || !this.#receive || this.#byAgent.size === 0) return;
    this.#releaseClock = this.clock.hold();
    setImmediate(() => this.#deliver());
  }

  #deliver(): void {
    const delivery: Message[] = [];
    while (delivery.length < DELIVERY_SIZE && this.#queue.length > 0) {
      const group = this.#queue.pop()!;
      if (this.#byAgent.get(group.agent) !== group) continue;
      this.#byAgent.delete(group.agent);
      for (const message of group.messages) delivery.push(message);
    }
    const releaseClock = required(this.#releaseClock, 'the clock is held until a delivery ends');
    this.handOver(delivery);
    this.#releaseClock = undefined;
    this.#wake();
    releaseClock();
  }
}
