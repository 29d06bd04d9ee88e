import { createActor, type Actor } from 'xstate';
import { agentMachine, type AgentEvent, type AgentSlot } from './machine.js';
import { AgentRuntime, type WorkerInput } from './runtime.js';
import { compileShortcut, firstEnabled } from './shortcut.js';
import type { RunningTurns } from './turnHost.js';

/** An XState actor in the state `ready`, which any agent in that state can take over. */
export interface SpareActor {
  readonly slot: AgentSlot;
  readonly actor: Actor<typeof agentMachine>;
}

const MAX_SPARE_ACTORS = 1024;
const SHORTCUT = compileShortcut(agentMachine);

/**
 * One agent, driven by its chart. XState's interpreter costs more than a whole step with no call, and
 * an actor takes kilobytes. So an agent holds one only while it is out of `ready`. In `ready`, it
 * runs the chart's transitions that stay there by itself, and takes an actor for any other.
 */
export class AgentActor implements AgentSlot {
  readonly runtime: AgentRuntime;
  readonly #context = { agent: this };
  #held: SpareActor | undefined;
  #depth = 0;

  constructor(
    agent: number,
    input: WorkerInput,
    turns: RunningTurns,
    private readonly spares: SpareActor[],
  ) {
    this.runtime = new AgentRuntime(agent, input, turns, this);
  }

  send(event: AgentEvent): void {
    if (this.#held) return this.#interpret(event);
    const args = { context: this.#context, event };
    const transition = firstEnabled(SHORTCUT.on.get(event.type) ?? [], args);
    if (!transition) return;
    if (!transition.staysReady) return this.#interpret(event);
    for (const action of transition.actions) action(args);
    if (!this.#held && firstEnabled(SHORTCUT.always, args)) this.#interpret({ type: 'changed' });
  }

  stop(): void {
    this.#held?.actor.stop();
    this.runtime.clear();
  }

  #interpret(event: AgentEvent): void {
    const held = (this.#held ??= this.#takeActor());
    this.#depth++;
    held.actor.send(event);
    // An event sent from within an action has only been queued, so the state is not final yet.
    if (--this.#depth > 0 || held.actor.getSnapshot().value !== 'ready') return;
    this.#held = undefined;
    if (this.spares.length < MAX_SPARE_ACTORS) this.spares.push(held);
  }

  #takeActor(): SpareActor {
    const spare = this.spares.pop();
    if (spare) {
      spare.slot.runtime = this.runtime;
      return spare;
    }
    const slot = { runtime: this.runtime };
    return { slot, actor: createActor(agentMachine, { input: slot }).start() };
  }
}
