import { isRecord } from '../../domain/patch.js';

/** The innermost place at which two JSON values differ, and an excerpt of each from there. */
export interface ValueDifference {
  readonly path: string;
  readonly left: string;
  readonly right: string;
}

const EXCERPT_CHARACTERS = 160;
const CONTEXT_CHARACTERS = 40;

const json = (value: unknown): string => JSON.stringify(value) ?? 'nothing';

/** The order of keys counts, since an agent can observe it. */
export function firstDifference(
  left: unknown,
  right: unknown,
  path = '',
): ValueDifference | undefined {
  if (json(left) === json(right)) return undefined;
  const areLists = Array.isArray(left) && Array.isArray(right);
  if (areLists || (isRecord(left) && isRecord(right))) {
    const [a, b] = [left, right] as [Record<string, unknown>, Record<string, unknown>];
    for (const key of new Set([...Object.keys(a), ...Object.keys(b)])) {
      const inner = firstDifference(a[key], b[key], extend(path, areLists ? Number(key) : key));
      if (inner) return inner;
    }
  }
  return { path, ...excerpts(json(left), json(right)) };
}

function extend(path: string, key: string | number): string {
  if (typeof key === 'number') return `${path}[${key}]`;
  return path === '' ? key : `${path}.${key}`;
}

function excerpts(left: string, right: string): Pick<ValueDifference, 'left' | 'right'> {
  let same = 0;
  while (left[same] === right[same]) same++;
  const isShort = Math.max(left.length, right.length) <= EXCERPT_CHARACTERS;
  const start = isShort ? 0 : Math.max(0, same - CONTEXT_CHARACTERS);
  const end = start + EXCERPT_CHARACTERS;
  const cut = (text: string): string =>
    `${start > 0 ? '…' : ''}${text.slice(start, end)}${text.length > end ? '…' : ''}`;
  return { left: cut(left), right: cut(right) };
}
