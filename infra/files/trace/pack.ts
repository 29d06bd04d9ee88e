import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import type { RecordedCall } from '../../../domain/worlds/trace/track.js';

/*
 * A world's calls are kept compressed, in chunks, and chunks are joined into volumes, which a run
 * stores as assets. A chunk holds neighbouring steps of one lane, and in a published world each
 * agent has a lane to itself. So an agent's prompts, which are much alike, are compressed together,
 * and agents hundreds of steps apart do not take each other's chunks out of the cache.
 */

const CHUNK_CHARACTERS = 2 ** 18;
const VOLUME_BYTES = 2 ** 22;

const SHARDS = 32;

/** For each world: two to a lane, since tiled copies are at different steps. */
const CACHED_CHUNKS = 2 * SHARDS;

/** The calls of one agent in one step. */
type StepCalls = readonly RecordedCall[];

export interface Chunk {
  /** Chains are numbered within their lane, as they are added. */
  readonly firstChain: number;
  readonly volume: number;
  readonly offset: number;
  readonly length: number;
}

export interface PackedCalls {
  /** By lane. */
  readonly chunks: readonly (readonly Chunk[])[];
  readonly volumes: readonly Uint8Array[];
}

/** Prompts repeat each other from further apart than gzip looks back. */
export function compress(json: string): Buffer {
  return brotliCompressSync(json, { params: { [constants.BROTLI_PARAM_QUALITY]: 2 } });
}

export function inflate<T>(bytes: Uint8Array): T {
  return JSON.parse(brotliDecompressSync(bytes).toString()) as T;
}

interface Shard {
  readonly chunks: Chunk[];
  chains: number;
  /** The chains that are in no chunk yet, as JSON, and their length. */
  open: string[];
  characters: number;
}

export class CallPacker {
  readonly #lanes = Array.from({ length: SHARDS }, (): Shard => ({
    chunks: [],
    chains: 0,
    open: [],
    characters: 0,
  }));
  readonly #volumes: Buffer[] = [];
  #volume: Buffer[] = [];
  #volumeBytes = 0;

  /** Returns the chain's number. */
  add(track: number, chain: StepCalls): number {
    const lane = this.#lanes[track % SHARDS]!;
    if (lane.characters >= CHUNK_CHARACTERS) this.#closeChunk(lane);
    const json = JSON.stringify(chain);
    lane.open.push(json);
    lane.characters += json.length;
    return lane.chains++;
  }

  finish(): PackedCalls {
    for (const lane of this.#lanes) if (lane.open.length > 0) this.#closeChunk(lane);
    if (this.#volumeBytes > 0) this.#closeVolume();
    return { chunks: this.#lanes.map((lane) => lane.chunks), volumes: this.#volumes };
  }

  #closeChunk(lane: Shard): void {
    const bytes = compress(`[${lane.open.join()}]`);
    lane.chunks.push({
      firstChain: lane.chains - lane.open.length,
      volume: this.#volumes.length,
      offset: this.#volumeBytes,
      length: bytes.length,
    });
    lane.open = [];
    lane.characters = 0;
    this.#volume.push(bytes);
    this.#volumeBytes += bytes.length;
    if (this.#volumeBytes >= VOLUME_BYTES) this.#closeVolume();
  }

  #closeVolume(): void {
    this.#volumes.push(Buffer.concat(this.#volume));
    this.#volume = [];
    this.#volumeBytes = 0;
  }
}

/** Gives a track's chain by its number. Chunks are inflated on demand, and those last used are kept. */
export function unpackCalls({
  chunks,
  volumes,
}: PackedCalls): (track: number, number: number) => StepCalls {
  const inflated = new Map<Chunk, readonly StepCalls[]>();
  return (track, number) => {
    const chunk = chunks[track % SHARDS]!.findLast(({ firstChain }) => firstChain <= number)!;
    const { volume, offset, length } = chunk;
    const chains =
      inflated.get(chunk) ??
      inflate<StepCalls[]>(volumes[volume]!.subarray(offset, offset + length));
    inflated.delete(chunk);
    inflated.set(chunk, chains);
    if (inflated.size > CACHED_CHUNKS) inflated.delete(inflated.keys().next().value!);
    return chains[number - chunk.firstChain]!;
  };
}
