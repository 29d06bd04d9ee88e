// The little of the Postgres wire protocol that it takes to share one backend among clients.

const [SYNC, QUERY, PARSE, TERMINATE] = [...Buffer.from('SQPX')];
const IDLE = 'I'.charCodeAt(0);

export function message(type: string, body: string): Buffer {
  const bytes = Buffer.from(`${type}\0\0\0\0${body}`);
  bytes.writeInt32BE(bytes.length - 1, 1);
  return bytes;
}

/** Admits a client. The permissions of the socket have done the authentication. */
export function handshake(version: string): Buffer {
  return Buffer.concat([
    message('R', '\0\0\0\0'),
    message('S', `server_version\0${version}\0`),
    message('S', 'client_encoding\0UTF8\0'),
    message('S', 'standard_conforming_strings\0on\0'),
    message('Z', 'I'),
  ]);
}

/** A reply ends with the state of the session's transaction. */
export function leavesTransactionOpen(reply: Uint8Array): boolean {
  return reply.at(-1) !== IDLE;
}

/** Messages that the backend answers in one go. */
export interface WireRequest {
  readonly bytes: Buffer;
  /** The names of the statements that it prepares. */
  readonly prepares: readonly string[];
}

export interface RequestListener {
  started(applicationName: string): void;
  requested(request: WireRequest): void;
  ended(): void;
}

/** Cuts a client's stream into whole requests, so that one who dies in mid-write leaves no half. */
export class RequestReader {
  private chunks: Buffer[] = [];
  private size = 0;
  /** Where the next message starts, and how many bytes it takes to learn more. */
  private offset = 0;
  private needed = 0;
  private prepares: string[] = [];
  private started = false;

  constructor(private readonly listener: RequestListener) {}

  push(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.size += chunk.length;
    if (this.size < this.needed) return;
    let bytes = this.chunks.length === 1 ? chunk : Buffer.concat(this.chunks);
    for (let end = this.nextEnd(bytes); end !== undefined; end = this.nextEnd(bytes)) {
      const whole = this.take(bytes, end);
      this.offset = whole ? 0 : end;
      if (whole) bytes = bytes.subarray(end);
    }
    this.chunks = bytes.length > 0 ? [bytes] : [];
    this.size = bytes.length;
  }

  private nextEnd(bytes: Buffer): number | undefined {
    // The first message alone has no type.
    const lengthAt = this.offset + (this.started ? 1 : 0);
    const length = bytes.length < lengthAt + 4 ? 4 : Math.max(4, bytes.readInt32BE(lengthAt));
    this.needed = lengthAt + length;
    return bytes.length < this.needed ? undefined : this.needed;
  }

  /** Returns whether the message that stops at `end` completes a request. */
  private take(bytes: Buffer, end: number): boolean {
    if (!this.started) {
      this.started = true;
      const words = bytes.toString('utf8', 8, end).split('\0');
      this.listener.started(words[words.indexOf('application_name') + 1] ?? '');
      return true;
    }
    const type = bytes[this.offset];
    if (type === PARSE && bytes[this.offset + 5] !== 0) {
      this.prepares.push(
        bytes.toString('utf8', this.offset + 5, bytes.indexOf(0, this.offset + 5)),
      );
    }
    if (type === TERMINATE) this.listener.ended();
    if (type !== SYNC && type !== QUERY) return false;
    this.listener.requested({ bytes: bytes.subarray(0, end), prepares: this.prepares });
    this.prepares = [];
    return true;
  }
}
