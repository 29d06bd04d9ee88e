import { RuleError } from './errors.js';

type PatchPath = readonly (string | number)[];
type Container = Record<string | number, unknown>;

/** Sets the value at a path, or splices the array there. */
type Edit =
  | readonly [path: PatchPath, value: unknown]
  | readonly [path: PatchPath, start: number, removed: number, added: readonly unknown[]];

/** The difference between two JSON values. */
export type Patch = readonly Edit[];

/** Parts that both values share by reference cost nothing to compare. */
export function diff(before: unknown, after: unknown): Patch {
  const edits: Edit[] = [];
  compare(before, after, [], edits);
  return edits;
}

function compare(before: unknown, after: unknown, path: PatchPath, edits: Edit[]): void {
  if (before === after) return;
  if (Array.isArray(before) && Array.isArray(after))
    return compareLists(before, after, path, edits);
  if (!isRecord(before) || !isRecord(after) || !keepsKeys(before, after)) {
    edits.push([path, after]);
    return;
  }
  for (const key in after) {
    if (before[key] !== after[key]) compare(before[key], after[key], [...path, key], edits);
  }
}

/** Agents can observe the order of keys, so a patch must reproduce it. */
function keepsKeys(before: Container, after: Container): boolean {
  if (Object.hasOwn(after, '__proto__')) return false;
  const keys = definedKeys(after);
  return definedKeys(before).every((key, index) => keys[index] === key);
}

const definedKeys = (record: Container): string[] =>
  Object.keys(record).filter((key) => record[key] !== undefined);

/** Walks both lists, so that items dropped from a long one cost only their own edits. */
function compareLists(before: unknown[], after: unknown[], path: PatchPath, edits: Edit[]): void {
  let kept: Set<unknown> | undefined;
  let old = 0;
  let next = 0;
  for (; old < before.length && next < after.length; old++, next++) {
    if (before[old] === after[next]) continue;
    kept ??= new Set(after);
    let ahead = old;
    while (ahead < before.length && !kept.has(before[ahead])) ahead++;
    if (ahead > old && ahead < before.length && before[ahead] === after[next]) {
      edits.push([path, next, ahead - old, []]);
      old = ahead;
    } else compare(before[old], after[next], [...path, next], edits);
  }
  if (old < before.length || next < after.length) {
    edits.push([path, next, before.length - old, after.slice(next)]);
  }
}

/** Applies a patch in place, to a value that the caller owns, and returns the result. */
export function applyPatch(value: unknown, patch: Patch): unknown {
  const root: Container = { value };
  for (const edit of patch) {
    let parent = root;
    let key: string | number = 'value';
    for (const part of edit[0]) {
      if (part === '__proto__' || !Object.hasOwn(parent, key)) {
        throw new RuleError(`The log patches ${edit[0].join('.')}, which is no part of the state.`);
      }
      parent = parent[key] as Container;
      key = part;
    }
    if (edit.length === 2) parent[key] = edit[1];
    else {
      const list = parent[key] as unknown[];
      parent[key] = list.slice(0, edit[1]).concat(edit[3], list.slice(edit[1] + edit[2]));
    }
  }
  return root.value;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
