import { LRUCache } from 'lru-cache';

const MAX_RESULTS = 2000;

/** Keeps a function's latest results by the JSON of its argument, of which the function gets a copy. */
export function memoByJson<Key, Result extends object>(
  compute: (key: Key) => Result,
): (key: Key) => Result {
  const memoMethod = (json: string): Result => compute(JSON.parse(json) as Key);
  const results = new LRUCache<string, Result>({ max: MAX_RESULTS, memoMethod });
  return (key) => results.memo(JSON.stringify(key));
}
