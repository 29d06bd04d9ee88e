import { EveryStep } from './everyStep.js';
import type { Cluster } from './schedule.js';

/** Lock-step: all agents are one cluster. */
export class LockStep extends EveryStep {
  #released = -Infinity;

  release(): Cluster[] {
    const step = this.floor;
    if (step === this.#released || step === this.endStep) return [];
    this.#released = step;
    const members: number[] = [];
    for (const [id, at] of this.steps) if (at === step) members.push(id);
    return [{ step, members }];
  }

  blockerOf(): undefined {
    return undefined;
  }

  firstOpenStep(): number {
    return Math.max(this.floor, this.#released + 1);
  }
}
