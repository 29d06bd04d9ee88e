import { RuleError } from './errors.js';

type PatchPath = readonly (string | number)[];
type Container = Record<string | number, unknown>;

/** Sets the value at a path, or splices the list or the text there. */
type Edit =
  | readonly [path: PatchPath, value: unknown]
  | readonly [path: PatchPath, start: number, removed: number, added: readonly unknown[] | string];

/** The difference between two JSON values. */
export type Patch = readonly Edit[];

/** A text of this length is spliced, and a shorter one replaced. */
const LONG_TEXT = 200;
/** So many characters that two texts share are taken to be the same passage. */
const ANCHOR = 32;
const MAX_SPLITS = 4;
/** A search of a list's dropped items ends after so many have found nothing, so that the cost stays linear. */
const MAX_FAILED_SEARCHES = 4;

interface Diff {
  readonly edits: Edit[];
  readonly splicesText: boolean;
  readonly matchesValues: boolean;
}

/**
 * Parts that both values share by reference cost nothing to compare. An item that has moved in a list
 * is found by its identity, and with `matchesValues` also by its value.
 *
 * In formats 1 and 2 the patch enters the digest. So they go on without `matchesValues`, format 1
 * also without `splicesText`, and the patches that they get must never change.
 */
export function diff(
  before: unknown,
  after: unknown,
  splicesText = false,
  matchesValues = false,
): Patch {
  const edits: Edit[] = [];
  if (before !== after) compare(before, after, [], { edits, splicesText, matchesValues });
  return edits;
}

function compare(before: unknown, after: unknown, path: PatchPath, diff: Diff): void {
  if (before === after) return;
  if (Array.isArray(before) && Array.isArray(after)) {
    const items = diff.matchesValues ? withOldItems(before, after) : after;
    return compareLists(before, items, path, diff);
  }
  if (diff.splicesText && isLongText(before) && isLongText(after)) {
    for (const splice of spliceText(before, after, 0, MAX_SPLITS))
      diff.edits.push([path, ...splice]);
  } else if (!isRecord(before) || !isRecord(after) || !keepsKeys(before, after)) {
    diff.edits.push([path, after]);
  } else {
    for (const key in after) {
      if (before[key] !== after[key] && after[key] !== undefined)
        compare(before[key], after[key], [...path, key], diff);
    }
  }
}

const isLongText = (value: unknown): value is string =>
  typeof value === 'string' && value.length >= LONG_TEXT;

/** Whether a cut before `index` would part the two halves of a character such as an emoji. */
const splitsPair = (text: string, index: number): boolean =>
  (text.charCodeAt(index) & 0xfc00) === 0xdc00;

/**
 * Splices that turn one text into another, from left to right. What both begin and end with is kept.
 * If a passage from the middle of the rest is in both, each side of it is compared in the same way.
 */
function spliceText(
  before: string,
  after: string,
  offset: number,
  splits: number,
): [start: number, removed: number, added: string][] {
  if (before === after) return [];
  const shorter = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < shorter && before.charCodeAt(head) === after.charCodeAt(head)) head++;
  if (head > 0 && splitsPair(after, head)) head--;
  while (head + tail < shorter && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  if (tail > 0 && splitsPair(after, after.length - tail)) tail--;
  const old = before.slice(head, before.length - tail);
  const added = after.slice(head, after.length - tail);
  if (splits > 0 && old.length >= 2 * ANCHOR) {
    const middle = (old.length >> 1) - Number(splitsPair(old, old.length >> 1));
    const found = added.indexOf(old.slice(middle, middle + ANCHOR));
    if (found >= 0) {
      return [
        ...spliceText(old.slice(0, middle), added.slice(0, found), offset + head, splits - 1),
        ...spliceText(old.slice(middle), added.slice(found), offset + head + found, splits - 1),
      ];
    }
  }
  return [[offset + head, old.length, added]];
}

/** Agents can observe the order of keys, so a patch must reproduce it. */
function keepsKeys(before: Container, after: Container): boolean {
  if (Object.hasOwn(after, '__proto__')) return false;
  const keys = definedKeys(after);
  return definedKeys(before).every((key, index) => keys[index] === key);
}

const definedKeys = (record: Container): string[] =>
  Object.keys(record).filter((key) => record[key] !== undefined);

/** `after`, in which each new object that equals one dropped from `before` is replaced by that one. */
function withOldItems(before: unknown[], after: unknown[]): unknown[] {
  const dropped = new Set<unknown>();
  for (let index = 0; index < before.length; index++)
    if (before[index] !== after[index] && isContainer(before[index])) dropped.add(before[index]);
  if (dropped.size === 0) return after;
  const added: number[] = [];
  for (let index = 0; index < after.length; index++) {
    const item = after[index];
    if (item !== before[index] && isContainer(item) && !dropped.delete(item)) added.push(index);
  }
  if (dropped.size === 0 || added.length === 0) return after;
  const candidates = [...dropped];
  const items = [...after];
  let next = 0;
  let failures = 0;
  for (const index of added) {
    let found = next;
    while (found < candidates.length && !isEqual(candidates[found], after[index])) found++;
    if (found < candidates.length) {
      items[index] = candidates[found];
      next = found + 1;
    } else if (++failures >= MAX_FAILED_SEARCHES) break;
  }
  return items;
}

/** Whether two values have the same JSON. `logged` has no `undefined` field. */
function isEqual(logged: unknown, value: unknown): boolean {
  if (logged === value) return true;
  if (Array.isArray(logged) && Array.isArray(value))
    return logged.length === value.length && logged.every((item, at) => isEqual(item, value[at]));
  if (!isRecord(logged) || !isRecord(value)) return false;
  const keys = Object.keys(logged);
  let count = 0;
  for (const key in value) {
    if (value[key] === undefined) continue;
    if (key !== keys[count++] || !isEqual(logged[key], value[key])) return false;
  }
  return count === keys.length;
}

/** Walks both lists, so that items dropped from a long one cost only their own edits. */
function compareLists(before: unknown[], after: unknown[], path: PatchPath, diff: Diff): void {
  const { edits } = diff;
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
    } else compare(before[old], after[next], [...path, next], diff);
  }
  if (old < before.length || next < after.length) {
    edits.push([path, next, before.length - old, after.slice(next)]);
  }
}

/** Gives the patched value. It changes neither argument, and shares with both what it takes from them. */
export function applyPatch(value: unknown, patch: Patch): unknown {
  const root: Container = { value };
  /** The copies made so far, which later edits may change in place. */
  const copies = patch.length > 1 ? new Set<unknown>() : undefined;
  for (const edit of patch) {
    let parent = root;
    let key: string | number = 'value';
    for (const part of edit[0]) {
      const child: unknown = parent[key];
      if (part === '__proto__' || !Object.hasOwn(parent, key) || !isContainer(child)) {
        throw new RuleError(`The log patches ${edit[0].join('.')}, which is no part of the state.`);
      }
      const copy: Container = copies?.has(child) ? child : shallowCopy(child);
      copies?.add(copy);
      parent[key] = copy;
      parent = copy;
      key = part;
    }
    if (edit.length === 2) parent[key] = edit[1];
    else if (typeof edit[3] === 'string') {
      const text = parent[key] as string;
      parent[key] = text.slice(0, edit[1]) + edit[3] + text.slice(edit[1] + edit[2]);
    } else {
      // A frozen list is many times as fast to spread as to slice.
      const old = parent[key] as unknown[];
      const list = copies?.has(old) ? old : [...old];
      const rest = list.splice(edit[1]).slice(edit[2]);
      for (const item of edit[3]) list.push(item);
      for (const item of rest) list.push(item);
      copies?.add(list);
      parent[key] = list;
    }
  }
  return root.value;
}

const isContainer = (value: unknown): value is Container =>
  typeof value === 'object' && value !== null;

const shallowCopy = (value: Container): Container =>
  (Array.isArray(value) ? [...(value as unknown[])] : { ...value }) as Container;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
