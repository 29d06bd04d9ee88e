import { hash } from 'node:crypto';

/** The first 128 bits of SHA-256, in hex. */
export function hashText(text: string | Uint8Array): string {
  return hash('sha256', text).slice(0, 32);
}

export function hashJson(value: unknown): string {
  return hashText(JSON.stringify(value));
}

/** Up to 13 digits of a hash as a number. It is several times as fast as `parseInt` on a slice. */
export function readHex(hash: string, start: number, end: number): number {
  let value = 0;
  for (let index = start; index < end; index++) {
    const code = hash.charCodeAt(index);
    value = 16 * value + (code < 97 ? code - 48 : code - 87);
  }
  return value;
}
