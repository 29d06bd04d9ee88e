import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import type { RecordedCall } from '../rules/track.js';

/*
 * A world's calls are kept compressed, in chunks, and chunks are joined into volumes, which a run
 * stores as assets. A chunk holds neighbouring steps of one shard, and in a published world each
 * agent has a shard to itself. So an agent's prompts, which are much alike, are compressed together,
 * and agents hundreds of steps apart do not take each other's chunks out of the cache.
 */

const CHUNK_CHARACTERS = 2 ** 18;
const VOLUME_BYTES = 2 ** 22;

const SHARDS = 32;

/** Two for each shard, because side-by-side copies of a world read at different steps. */
const CACHED_CHUNKS = 2 * SHARDS;

/** The calls of one agent in one step. */
type StepCalls = readonly RecordedCall[];

export interface Chunk {
  /** Chains are numbered within their shard, as they are added. */
  readonly firstChain: number;
  readonly volume: number;
  readonly offset: number;
  readonly length: number;
}

export interface PackedCalls {
  /** By shard. */
  readonly chunks: readonly (readonly Chunk[])[];
  readonly volumes: readonly Uint8Array[];
}

/** Brotli, because prompts repeat each other at distances beyond gzip's 32 KB window. */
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
  readonly #shards = Array.from({ length: SHARDS }, (): Shard => ({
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
    const shard = this.#shards[track % SHARDS]!;
    if (shard.characters >= CHUNK_CHARACTERS) this.#closeChunk(shard);
    const json = JSON.stringify(chain);
    shard.open.push(json);
    shard.characters += json.length;
    return shard.chains++;
  }

  finish(): PackedCalls {
    for (const shard of this.#shards) if (shard.open.length > 0) this.#closeChunk(shard);
    if (this.#volumeBytes > 0) this.#closeVolume();
    return { chunks: this.#shards.map((shard) => shard.chunks), volumes: this.#volumes };
  }

  #closeChunk(shard: Shard): void {
    const bytes = compress(`[${shard.open.join()}]`);
    shard.chunks.push({
      firstChain: shard.chains - shard.open.length,
      volume: this.#volumes.length,
      offset: this.#volumeBytes,
      length: bytes.length,
    });
    shard.open = [];
    shard.characters = 0;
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
  const inflated = new LRUCache<Chunk, readonly StepCalls[]>({
    max: CACHED_CHUNKS,
    memoMethod: ({ volume, offset, length }) =>
      inflate<StepCalls[]>(volumes[volume]!.subarray(offset, offset + length)),
  });
  return (track, number) => {
    const chunk = chunks[track % SHARDS]!.findLast(({ firstChain }) => firstChain <= number)!;
    return inflated.memo(chunk)[number - chunk.firstChain]!;
  };
}
