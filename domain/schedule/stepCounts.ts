import TinyQueue from 'tinyqueue';

/** How many agents stand at each step, and the lowest step that has any. */
export class StepCounts {
  readonly #counts = new Map<number, number>();
  readonly #steps = new TinyQueue<number>();

  constructor(private readonly endStep: number) {}

  add(step: number, count: 1 | -1): void {
    const known = this.#counts.get(step);
    if (known === undefined) this.#steps.push(step);
    this.#counts.set(step, (known ?? 0) + count);
  }

  countAt(step: number): number {
    return this.#counts.get(step) ?? 0;
  }

  get lowest(): number {
    while (this.#counts.get(this.#steps.peek()!) === 0) this.#counts.delete(this.#steps.pop()!);
    return Math.min(this.#steps.peek() ?? Infinity, this.endStep);
  }
}
