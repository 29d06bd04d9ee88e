import type { Acted } from '../../domain/events.js';
import { applyPatch, type Patch } from '../../domain/patch.js';
import { firstDifference, type ValueDifference } from './difference.js';
import type { History } from './history.js';

/** The agents' private states as the log gives them, followed turn by turn, to compare patches by their effect. */
export class LoggedStates {
  private constructor(private readonly states: Map<number, unknown>) {}

  /** As `step` starts. */
  static async at(
    history: History,
    agents: readonly number[],
    step: number,
  ): Promise<LoggedStates> {
    const states = await history.states(agents, step);
    return new LoggedStates(new Map([...states].map(([agent, { state }]) => [agent, state])));
  }

  /** Where the states differ that a logged turn and another patch would leave. */
  compare({ agent, patch: logged = [] }: Acted, other: Patch = []): ValueDifference | undefined {
    if (JSON.stringify(logged) === JSON.stringify(other)) return undefined;
    const before = this.states.get(agent) ?? null;
    try {
      return firstDifference(applyPatch(before, logged), applyPatch(before, other), 'state');
    } catch {
      // An edited log can hold a patch that fits no state.
      return firstDifference(logged, other, 'patch');
    }
  }

  advance({ agent, patch }: Acted): void {
    if (patch) this.states.set(agent, applyPatch(this.states.get(agent) ?? null, patch));
  }
}
