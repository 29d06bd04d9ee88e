const WORD = 2 ** 32;

/**
 * A 48-bit hash of whole numbers. It has to show a breach of causality, not to withstand an attack,
 * and SHA-256 would cost more than all the rest of a trace agent's turn.
 */
export class FastHash {
  #low = 0x243f6a88;
  #high = 0x13198a2e;

  add(value: number): this {
    const low = Math.imul(this.#low ^ value, 0x9e3779b1);
    const high = Math.imul(this.#high ^ Math.floor(value / WORD), 0x85ebca6b);
    this.#low = ((low ^ (low >>> 15)) + high) | 0;
    this.#high = ((high ^ (high >>> 13)) + Math.imul(this.#low, 0xc2b2ae35)) | 0;
    return this;
  }

  value(): number {
    return (this.#high >>> 16) * WORD + (this.#low >>> 0);
  }
}
