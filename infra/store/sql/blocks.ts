import { EVENT_KINDS, type EventKind, type LogEntry } from '../../../domain/events.js';

/*
 * A row and its index entries cost a small event several times its own size, and more time than
 * the engine spends on it. So a batch stores many small events of one kind as one row, which
 * Postgres compresses. Unpacking gives back each entry byte for byte, here and in the SQL function
 * `block_events`.
 */

export interface Block {
  readonly kind: EventKind;
  readonly firstSeq: number;
  readonly lastSeq: number;
  /** The lowest and the highest. */
  readonly firstStep: number;
  readonly lastStep: number;
  /** These lists have an item for each event. Offsets count from the first seq and step. */
  readonly agents: readonly number[];
  readonly seqOffsets: readonly number[];
  readonly stepOffsets: readonly number[];
  /** 16 bytes for each event's hash, and in a block of `acted` then 16 for each one's digest. */
  readonly hashes: Buffer;
  /** A line for each body, without its opening kind, step and agent, or its closing digest. */
  readonly texts: string;
}

/** A block's steps lie in one aligned range of this length, so an index on its first step finds it. */
export const BLOCK_STEPS = 16;
/** Fewer would not compress. More would slow the reading of one agent, which fetches whole blocks. */
const BLOCK_EVENTS = { min: 16, max: 160 };
/** A longer event is compressed as a row of its own. */
const MAX_BODY_CHARACTERS = 900;
const MAX_SEQ_OFFSET = 2 ** 15 - 1;

const HASH_CHARACTERS = 32;
const DIGEST_KEY = ',"digest":"';
const DIGEST_FRAME = `${DIGEST_KEY}"}`;
const DIGEST_CHARACTERS = DIGEST_FRAME.length + HASH_CHARACTERS;

/** Only events of an agent go into blocks. */
type AgentEntry = LogEntry & { readonly agent: number };
const hasAgent = (entry: LogEntry): entry is AgentEntry => entry.agent !== null;

const openingOf = (kind: EventKind, step: number, agent: number): string =>
  `{"kind":"${kind}","step":${step},"agent":${agent}`;

/** Divides a batch into blocks, and the entries that stay rows. */
export function packBlocks(entries: readonly LogEntry[]): {
  rows: readonly LogEntry[];
  blocks: Block[];
} {
  if (entries.length < BLOCK_EVENTS.min) return { rows: entries, blocks: [] };
  const rows: LogEntry[] = [];
  const groups = new Map<number, AgentEntry[]>();
  for (const entry of entries) {
    if (!hasAgent(entry) || entry.step < 0 || entry.body.length >= MAX_BODY_CHARACTERS) {
      rows.push(entry);
      continue;
    }
    const key =
      Math.floor(entry.step / BLOCK_STEPS) * EVENT_KINDS.length + EVENT_KINDS.indexOf(entry.kind);
    const group = groups.get(key);
    if (group) group.push(entry);
    else groups.set(key, [entry]);
  }
  const blocks: Block[] = [];
  for (const group of groups.values()) {
    const size = Math.ceil(group.length / Math.ceil(group.length / BLOCK_EVENTS.max));
    for (let start = 0; start < group.length; start += size) {
      const some = group.slice(start, start + size);
      const block = some.length < BLOCK_EVENTS.min ? undefined : pack(some);
      if (block) blocks.push(block);
      else rows.push(...some);
    }
  }
  return { rows, blocks };
}

/** Gives nothing unless every entry has the form that unpacking would give it. */
function pack(entries: readonly AgentEntry[]): Block | undefined {
  const { kind, seq: firstSeq } = entries[0]!;
  const lastSeq = entries.at(-1)!.seq;
  const steps = entries.map(({ step }) => step);
  const firstStep = Math.min(...steps);
  const texts: string[] = [];
  let [hashes, digests, frames, expectedFrames] = ['', '', '', ''];
  for (const { step, agent, hash, body } of entries) {
    const opening = openingOf(kind, step, agent);
    const end = kind === 'acted' ? body.length - DIGEST_CHARACTERS : body.length;
    if (end < opening.length || body.includes('\n') || hash.length !== HASH_CHARACTERS)
      return undefined;
    // What is left out is compared once for the whole block, which is far quicker than for each.
    frames += body.slice(0, opening.length);
    expectedFrames += opening;
    if (kind === 'acted') {
      frames += body.slice(end, end + DIGEST_KEY.length) + body.slice(-2);
      expectedFrames += DIGEST_FRAME;
      digests += body.slice(end + DIGEST_KEY.length, -2);
    }
    hashes += hash;
    texts.push(body.slice(opening.length, end));
  }
  const hex = hashes + digests;
  const bytes = Buffer.from(hex, 'hex');
  if (frames !== expectedFrames || bytes.toString('hex') !== hex) return undefined;
  if (lastSeq - firstSeq > MAX_SEQ_OFFSET) return undefined;
  return {
    kind,
    firstSeq,
    lastSeq,
    firstStep,
    lastStep: Math.max(...steps),
    agents: entries.map(({ agent }) => agent),
    seqOffsets: entries.map(({ seq }) => seq - firstSeq),
    stepOffsets: steps.map((step) => step - firstStep),
    hashes: bytes,
    texts: texts.join('\n'),
  };
}

/** Calls `take` with each entry that is wanted, in the order of `seq`. */
export function unpackBlock(
  block: Omit<Block, 'lastSeq' | 'lastStep'>,
  isWanted: (seq: number, step: number, agent: number) => boolean,
  take: (entry: LogEntry) => void,
): void {
  const { kind, agents, hashes } = block;
  const texts = block.texts.split('\n');
  const hashAt = (index: number): string => hashes.toString('hex', 16 * index, 16 * index + 16);
  for (const [index, agent] of agents.entries()) {
    const seq = block.firstSeq + block.seqOffsets[index]!;
    const step = block.firstStep + block.stepOffsets[index]!;
    if (!isWanted(seq, step, agent)) continue;
    const closing = kind === 'acted' ? `${DIGEST_KEY}${hashAt(agents.length + index)}"}` : '';
    const body = openingOf(kind, step, agent) + texts[index] + closing;
    take({ seq, kind, step, agent, hash: hashAt(index), body });
  }
}
