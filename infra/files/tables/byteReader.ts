/** Reads the fields of a binary file in order. It throws a `RangeError` at the end of the bytes. */
export class ByteReader {
  offset = 0;

  constructor(
    readonly bytes: Buffer,
    public isLittleEndian = true,
  ) {}

  get remaining(): number {
    return this.bytes.length - this.offset;
  }

  /** Gives the offset of the bytes that it passes. */
  skip(length: number): number {
    if (length < 0 || length > this.remaining)
      throw new RangeError('it is cut short, or holds less than it says');
    this.offset += length;
    return this.offset - length;
  }

  take(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.offset);
  }

  /** A reader of the next bytes alone. */
  part(length: number): ByteReader {
    return new ByteReader(this.take(length), this.isLittleEndian);
  }

  /** Passes `text` if it comes next. */
  accept(text: string): boolean {
    const isNext = this.bytes.toString('latin1', this.offset, this.offset + text.length) === text;
    if (isNext) this.skip(text.length);
    return isNext;
  }

  expect(text: string): void {
    if (this.take(text.length).toString('latin1') !== text) throw new Error(`it lacks ${text}`);
  }

  int(length: number): number {
    const at = this.skip(length);
    return this.bytes[this.isLittleEndian ? 'readIntLE' : 'readIntBE'](at, length);
  }

  uint(length: number): number {
    const at = this.skip(length);
    if (length < 8)
      return this.bytes[this.isLittleEndian ? 'readUIntLE' : 'readUIntBE'](at, length);
    return Number(this.bytes[this.isLittleEndian ? 'readBigUInt64LE' : 'readBigUInt64BE'](at));
  }

  float(): number {
    return this.bytes[this.isLittleEndian ? 'readFloatLE' : 'readFloatBE'](this.skip(4));
  }

  double(): number {
    return this.bytes[this.isLittleEndian ? 'readDoubleLE' : 'readDoubleBE'](this.skip(8));
  }
}

export type Decode = (bytes: Buffer) => string;

/** A field of fixed width may end in half a character, which is dropped. */
export function decoderFor(encoding: string): Decode {
  const decoder = new TextDecoder(encoding);
  return (bytes) => {
    const text = decoder.decode(bytes, { stream: true });
    decoder.decode();
    return text;
  };
}
