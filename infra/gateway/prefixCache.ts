import { LRUCache } from 'lru-cache';
import { isEmbedding, type ModelRequest } from '../../domain/model.js';

/** As in vLLM, a prefix is cached in whole blocks of this many tokens. */
export const BLOCK_TOKENS = 16;

/** A hash for each whole block of a prompt. Each also covers all that comes before its block. */
export function blocksOf(request: ModelRequest): number[] {
  // A padded prompt begins with filler that no other has.
  if (isEmbedding(request) || request.promptTokens !== undefined) return [];
  const blocks: number[] = [];
  let hash = 0x811c9dc5;
  let quarterTokens = 0;
  const feed = (text: string, counts: boolean): void => {
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      hash = Math.imul(hash ^ code, 0x01000193);
      // The same rule as in `estimateTokens`.
      if (counts) quarterTokens += code < 128 ? 1 : 4;
      if (quarterTokens >= 4 * BLOCK_TOKENS * (blocks.length + 1)) blocks.push(hash);
    }
  };
  if (request.tools) feed(JSON.stringify(request.tools), true);
  for (const { role, content, toolCalls } of request.messages) {
    feed(role, false);
    feed(toolCalls ? content + JSON.stringify(toolCalls) : content, true);
  }
  return blocks;
}

/** The starts of the prompts that a server has seen last, up to a number of tokens. */
export class PrefixCache {
  #blocks: LRUCache<number, true> | undefined;

  constructor(private readonly maxTokens: number) {}

  /** How many tokens at the start of a prompt it holds. */
  match(blocks: readonly number[]): number {
    const missing = blocks.findIndex((block) => !this.#blocks?.has(block));
    return BLOCK_TOKENS * (missing < 0 ? blocks.length : missing);
  }

  add(blocks: readonly number[]): void {
    if (blocks.length === 0) return;
    // Its arrays are allocated whole, which idle replicas should not pay for.
    this.#blocks ??= new LRUCache({ max: Math.floor(this.maxTokens / BLOCK_TOKENS) });
    // A prompt's end is evicted first, since it is of no use without its start.
    for (const block of blocks.toReversed()) this.#blocks.set(block, true);
  }
}
