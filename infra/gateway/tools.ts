import { InputError } from '../../domain/errors.js';
import { hashJson } from '../../domain/hash.js';
import type { ChatRequest, Tool } from '../../domain/model.js';

/** A choice of one tool becomes a list of one, since several servers take no name in the choice. */
export function toolsOf({ tools = [], toolChoice = 'auto' }: ChatRequest): {
  tools: readonly Tool[];
  choice: 'auto' | 'required' | 'none';
} {
  if (typeof toolChoice === 'string') return { tools, choice: toolChoice };
  const named = tools.filter(({ name }) => name === toolChoice.name);
  if (named.length > 0) return { tools: named, choice: 'required' };
  throw new InputError(`toolChoice names "${toolChoice.name}", which is not among the tools.`);
}

/**
 * Servers draw ids at random, which would make equal replies differ. Nine letters and digits are
 * what the strictest chat templates take.
 */
export function toolCallId(seed: number, index: number): string {
  return hashJson([seed, index]).slice(0, 9);
}
