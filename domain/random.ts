import { hashJson } from './hash.js';

/** A stream of random numbers that depends on its key alone. */
export interface Random {
  /** Uniform in [0, 1). */
  next(): number;
  /** A whole number from `low` to `high`, both included. */
  integer(low: number, high: number): number;
  chance(probability: number): boolean;
  pick<T>(items: readonly T[]): T;
  shuffle<T>(items: readonly T[]): T[];
}

export function createRandom(...key: (string | number)[]): Random {
  return new KeyedRandom(key);
}

/** The key of a stream, from which code in another language draws the same numbers. */
export function keyOf(random: Random): readonly (string | number)[] {
  return KeyedRandom.keyOf(random as KeyedRandom);
}

/** The stream that all agents and `writers` functions of a run get for one key. */
export function sharedRandom(seed: number, key: string): Random {
  return createRandom(seed, 'shared', String(key));
}

/** The sfc32 generator. It is seeded on first use, because most steps draw nothing. */
class KeyedRandom implements Random {
  #words: [number, number, number, number] | undefined;
  readonly #key: readonly (string | number)[];

  constructor(key: readonly (string | number)[]) {
    this.#key = key;
  }

  static keyOf(random: KeyedRandom): readonly (string | number)[] {
    return random.#key;
  }

  next(): number {
    const [a, b, c, counter] = this.#words ?? this.#seed();
    const sum = (a + b + counter) | 0;
    const rotated = (c << 21) | (c >>> 11);
    this.#words = [b ^ (b >>> 9), (c + (c << 3)) | 0, (rotated + sum) | 0, (counter + 1) | 0];
    return (sum >>> 0) / 2 ** 32;
  }

  integer(low: number, high: number): number {
    return low + Math.floor(this.next() * (high - low + 1));
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  pick<T>(items: readonly T[]): T {
    if (items.length === 0) throw new RangeError('Cannot pick from an empty list.');
    return items[this.integer(0, items.length - 1)]!;
  }

  shuffle<T>(items: readonly T[]): T[] {
    const shuffled = [...items];
    for (let last = shuffled.length - 1; last > 0; last--) {
      const other = this.integer(0, last);
      [shuffled[last], shuffled[other]] = [shuffled[other]!, shuffled[last]!];
    }
    return shuffled;
  }

  #seed(): [number, number, number, number] {
    const hex = hashJson(this.#key);
    const word = (index: number): number => parseInt(hex.slice(index * 8, index * 8 + 8), 16) | 0;
    return [word(0), word(1), word(2), word(3)];
  }
}
