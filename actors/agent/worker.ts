import { createActor, type Actor } from 'xstate';
import type { Order } from '../ports/bus.js';
import { AgentRuntime, type WorkerInput } from './runtime.js';
import { agentMachine } from './machine.js';
import { ReplyCache } from './replies.js';

interface Hosted {
  readonly desk: AgentRuntime;
  readonly actor: Actor<typeof agentMachine>;
}

/** Hosts the actors of the agents whose orders come over its link. */
export class Worker {
  /** They are root actors, because XState spawns a child in time linear in its siblings. */
  readonly #agents = new Map<number, Hosted>();
  readonly #replies: ReplyCache;
  #halted = false;

  constructor(private readonly input: WorkerInput) {
    this.#replies = new ReplyCache(input);
    input.link.listen((orders) => {
      if (!this.#halted) for (const order of orders) this.#obey(order);
    });
  }

  /** Gives up agents that another worker has taken over. Their calls in flight are still reported. */
  forget(lost: (agent: number) => boolean): void {
    for (const [agent, { desk, actor }] of this.#agents) {
      if (!lost(agent)) continue;
      actor.stop();
      desk.clear();
      this.#agents.delete(agent);
    }
  }

  /** Takes no more steps. It resolves once every reply that is being paid for has been reported. */
  halt(): Promise<void> {
    this.#halted = true;
    return this.#replies.halt();
  }

  #obey(order: Order): void {
    const { desk, actor } = this.#agents.get(order.agent) ?? this.#host(order.agent);
    switch (order.type) {
      case 'release':
        return actor.send({ type: 'released', release: order });
      case 'promotion':
        return desk.promote(order.step, order.priority);
      case 'guess':
        return desk.guess(order);
      case 'retraction':
        return desk.retract(order.step);
    }
  }

  #host(agent: number): Hosted {
    const desk = new AgentRuntime(agent, this.input, this.#replies);
    const hosted = { desk, actor: createActor(agentMachine, { input: desk }).start() };
    this.#agents.set(agent, hosted);
    return hosted;
  }
}
