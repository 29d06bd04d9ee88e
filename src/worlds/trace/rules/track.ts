/** A recorded model call. */
export interface RecordedCall {
  readonly purpose: string;
  readonly prompt: string;
  readonly promptTokens?: number;
  readonly outputTokens: number;
  readonly stop?: readonly string[];
}

/** What a recording tells of an agent, for the viewer. */
export interface RecordedFace {
  readonly activity?: string;
  readonly emoji?: string;
  readonly says?: { readonly text: string };
}

/** From the start of `steps[i]` an agent stands at `xs[i]`, `ys[i]`. Steps ascend in every list. */
export interface RecordedWalk {
  readonly steps: number[];
  readonly xs: number[];
  readonly ys: number[];
}

/** One recorded agent. It lists changes only, so that standing still costs nothing. */
export interface RecordedTrack {
  readonly name: string;
  readonly walk: RecordedWalk;
  readonly callSteps: readonly number[];
  /** From the start of `lookSteps[i]` it shows `looks[i]`. */
  readonly lookSteps: readonly number[];
  readonly looks: readonly RecordedFace[];
}

/** One recorded world, which all its tiled copies share. */
export interface Recording {
  readonly tracks: readonly RecordedTrack[];
  /** The calls that a track makes at `callSteps[index]`. */
  calls(track: number, index: number): readonly RecordedCall[];
}

export const emptyWalk = (): RecordedWalk => ({ steps: [], xs: [], ys: [] });

/** Adds a position at a later step, unless it is no change. */
export function extendWalk(
  { steps, xs, ys }: RecordedWalk,
  step: number,
  x: number,
  y: number,
): void {
  if (xs.at(-1) === x && ys.at(-1) === y) return;
  steps.push(step);
  xs.push(x);
  ys.push(y);
}

/** How many of the ascending `steps` are at or before `step`. */
export function countUpTo(steps: readonly number[], step: number): number {
  let low = 0;
  let high = steps.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (steps[middle]! <= step) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The index of the position that holds at `step`. The first also holds before its step. */
export function positionIndex({ steps }: RecordedWalk, step: number): number {
  return Math.max(0, countUpTo(steps, step) - 1);
}
