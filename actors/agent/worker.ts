import { createActor, type Actor } from 'xstate';
import { AgentRuntime, type WorkerInput } from './runtime.js';
import { agentMachine } from './machine.js';
import { RunningTurns } from './turnHost.js';

interface Hosted {
  readonly runtime: AgentRuntime;
  readonly actor: Actor<typeof agentMachine>;
}

/** Hosts the actors of the agents whose orders come over its link. */
export class Worker {
  /** They are root actors, because XState spawns a child in time linear in its siblings. */
  readonly #agents = new Map<number, Hosted>();
  readonly #turns: RunningTurns;
  #halted = false;

  constructor(private readonly input: WorkerInput) {
    this.#turns = new RunningTurns(input);
    input.link.listen((orders) => {
      if (this.#halted) return;
      for (const order of orders)
        (this.#agents.get(order.agent) ?? this.#host(order.agent)).actor.send(order);
    });
  }

  /** Gives up agents that another worker has taken over. Their calls in flight are still reported. */
  forget(lost: (agent: number) => boolean): void {
    for (const [agent, { runtime, actor }] of this.#agents) {
      if (!lost(agent)) continue;
      actor.stop();
      runtime.clear();
      this.#agents.delete(agent);
    }
  }

  /** Takes no more steps. It resolves once every reply that is being paid for has been reported. */
  halt(): Promise<void> {
    this.#halted = true;
    return this.#turns.halt();
  }

  #host(agent: number): Hosted {
    const runtime = new AgentRuntime(agent, this.input, this.#turns);
    const hosted = { runtime, actor: createActor(agentMachine, { input: runtime }).start() };
    this.#agents.set(agent, hosted);
    return hosted;
  }
}
