import TinyQueue from 'tinyqueue';
import type { Link, Order, Report, SchedulerLink, WorkerLink } from '../../actors/ports/bus.js';
import type { Clock } from '../../actors/ports/clock.js';
import { required } from '../../domain/errors.js';

/** Small enough that the store, on its own thread, has work while the next delivery is handled. */
const DELIVERY_SIZE = 96;

export interface InProcessBus {
  readonly scheduler: SchedulerLink;
  readonly worker: WorkerLink;
  /** Resolves once every message sent so far has been delivered. */
  drained(): Promise<void>;
}

export function createInProcessBus(clock: Clock): InProcessBus {
  const orders = new MessageQueue<Order>(clock);
  const reports = new MessageQueue<Report>(clock);
  const join = <Out extends Order | Report, In extends Order | Report>(
    out: MessageQueue<Out>,
    into: MessageQueue<In>,
  ): Link<Out, In> => ({
    send: (message) => out.send(message),
    listen: (receive) => into.listen(receive),
  });
  return {
    scheduler: join(orders, reports),
    worker: join(reports, orders),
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
    required(this.#receive, 'messages wait for a listener')(delivery);
    this.#releaseClock = undefined;
    this.#wake();
    releaseClock();
  }
}
