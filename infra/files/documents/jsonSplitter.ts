import { MAX_NESTING } from '../limits.js';

const [QUOTE, BACKSLASH, COMMA, COLON, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] =
  Buffer.from('"\\,:[]{}');

/** A stretch of a JSON file, up to and with a bracket or comma of its outermost value. */
export interface JsonPiece {
  readonly bytes: Buffer;
  /** The number of keys in it, at any depth. */
  readonly keys: number;
}

/**
 * Cuts a stream of JSON at its outermost brackets and commas, and checks nothing: each piece is
 * left to `JSON.parse`, which is many times faster than any streaming parser.
 */
export class JsonSplitter {
  #held: Buffer[] = [];
  #keys = 0;
  #depth = 0;
  #inString = false;
  #escaped = false;

  get heldBytes(): number {
    return this.#held.reduce((sum, bytes) => sum + bytes.length, 0);
  }

  *split(chunk: Buffer): Generator<JsonPiece> {
    let start = 0;
    for (let end = this.#scan(chunk, 0); end >= 0; end = this.#scan(chunk, start)) {
      this.#held.push(chunk.subarray(start, end));
      start = end;
      yield this.take();
    }
    this.#held.push(chunk.subarray(start));
  }

  /** All that came since the last piece. */
  take(): JsonPiece {
    const piece = { bytes: Buffer.concat(this.#held), keys: this.#keys };
    this.#held = [];
    this.#keys = 0;
    return piece;
  }

  /** The offset after the next cut, or -1. Nesting past the limit is cut too, to be refused. */
  #scan(chunk: Buffer, offset: number): number {
    while (offset < chunk.length) {
      if (this.#inString) {
        offset = this.#skipString(chunk, offset);
        continue;
      }
      const byte = chunk[offset++];
      if (byte === QUOTE) this.#inString = true;
      else if (byte === COLON) this.#keys++;
      else if (byte === COMMA && this.#depth === 1) return offset;
      else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
        if (++this.#depth === 1 || this.#depth > MAX_NESTING) return offset;
      } else if ((byte === CLOSE_LIST || byte === CLOSE_OBJECT) && --this.#depth === 0) {
        return offset;
      }
    }
    return -1;
  }

  /** Jumps to just after the next quote. One that follows an odd run of backslashes is text. */
  #skipString(chunk: Buffer, offset: number): number {
    if (this.#escaped) offset++;
    const quote = chunk.indexOf(QUOTE!, offset);
    const end = quote < 0 ? chunk.length : quote;
    let run = 0;
    while (end - run > offset && chunk[end - run - 1] === BACKSLASH) run++;
    this.#escaped = quote < 0 && run % 2 === 1;
    this.#inString = quote < 0 || run % 2 === 1;
    return end + 1;
  }
}
