import type { WorldSource } from '../../actors/ports/store.js';
import { hashJson } from '../../domain/hash.js';

/**
 * Stands for a run's world. With `asFormat1`, a world file is hashed by the fields that log format 1
 * stored, which had no code, so that runs of both formats can be compared.
 */
export function sourceHash(source: WorldSource, asFormat1: boolean): string {
  if (!asFormat1 || source.kind !== 'module') return hashJson(source);
  const { name, path, code, start, agents, overrides } = source.spec as Record<string, unknown>;
  return hashJson({ kind: source.kind, spec: { name, path, code, start, agents, overrides } });
}
