import { estimateTokens } from '../../../../domain/model.js';
import { emptyWalk, extendWalk, type RecordedFace, type RecordedTrack } from '../rules/track.js';
import { cleanName } from './fields.js';

/** About what is said in ten seconds. */
const TOKENS_PER_STEP = 20;

export type SpokenLine = readonly [speaker: string, text: string];

interface TrackChanges {
  readonly tiles: Map<number, readonly [number, number]>;
  readonly looks: Map<number, RecordedFace>;
}

/** Gathers what a recording tells, in any order, into tracks. */
export class TrackBuilder {
  readonly #agents = new Map<string, TrackChanges>();

  move(name: string, step: number, tile: readonly [number, number]): void {
    this.#changes(name).tiles.set(step, tile);
  }

  show(name: string, step: number, look: RecordedFace): void {
    const { looks } = this.#changes(name);
    looks.set(step, { ...looks.get(step), ...look });
  }

  /** Recordings give a conversation whole. This spreads one speaker's part over the time it takes. */
  converse(name: string, step: number, lines: readonly SpokenLine[]): void {
    for (const [speaker, text] of lines) {
      const end = step + Math.max(1, Math.ceil(estimateTokens(text) / TOKENS_PER_STEP));
      if (cleanName(speaker) === cleanName(name)) {
        this.show(name, step, { says: { text } });
        this.show(name, end, { says: undefined });
      }
      step = end;
    }
  }

  /** Those who were given a position, in the order in which they first appeared. */
  tracks(): RecordedTrack[] {
    const placed = [...this.#agents].filter(([, { tiles }]) => tiles.size > 0);
    return placed.map(([name, changes]) => {
      const walk = emptyWalk();
      for (const [step, [x, y]] of byStep(changes.tiles)) extendWalk(walk, step, x, y);
      const lookSteps: number[] = [];
      const looks: RecordedFace[] = [];
      for (const [step, change] of byStep(changes.looks)) {
        const { activity, emoji, says } = { ...looks.at(-1), ...change };
        const look = {
          ...(activity && { activity }),
          ...(emoji && { emoji }),
          ...(says && { says }),
        };
        if (JSON.stringify(look) === JSON.stringify(looks.at(-1) ?? {})) continue;
        lookSteps.push(step);
        looks.push(look);
      }
      return { name, walk, callSteps: [], lookSteps, looks };
    });
  }

  #changes(written: string): TrackChanges {
    const name = cleanName(written);
    if (!this.#agents.has(name)) this.#agents.set(name, { tiles: new Map(), looks: new Map() });
    return this.#agents.get(name)!;
  }
}

const byStep = <T>(changes: Map<number, T>): [number, T][] =>
  [...changes].sort(([a], [b]) => a - b);
