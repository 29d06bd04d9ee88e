import type { core, ZodSafeParseResult, ZodType } from 'zod';

/** A text with a lower limit is more likely a code or a name, which shortening would falsify. */
const MIN_SHORTENED_LENGTH = 20;

type Path = readonly PropertyKey[];
type Container = Record<PropertyKey, unknown>;

/** Many a schema parses one reply, for which compiling a parser takes longer than it saves. */
export const parseOnce = <T>(value: unknown, schema: ZodType<T>): ZodSafeParseResult<T> =>
  schema.safeParse(value, { jitless: true });

/** Parses a value. Texts that the schema finds too long are shortened first. */
export function parseShortened<T>(value: unknown, schema: ZodType<T>): ZodSafeParseResult<T> {
  const result = parseOnce(value, schema);
  const long = result.error?.issues.filter(isLongText) ?? [];
  if (long.length === 0) return result;
  const shortened = long.reduce(
    (whole, { path, maximum }) => update(whole, path, (text) => shorten(text, Number(maximum))),
    value,
  );
  return parseOnce(shortened, schema);
}

/** Parses a value without the items of its lists that are not valid. Each list must keep one. */
export function parseValidItems<T>(value: unknown, schema: ZodType<T>): ZodSafeParseResult<T> {
  const result = parseShortened(value, schema);
  const path = result.error?.issues[0]?.path ?? [];
  const depth = path.findIndex((key) => typeof key === 'number');
  if (depth < 0) return result;
  let dropped = false;
  const rest = update(value, path.slice(0, depth), (list) => {
    if (!Array.isArray(list) || list.length <= Math.max(1, path[depth] as number)) return list;
    dropped = true;
    return list.toSpliced(path[depth] as number, 1) as unknown[];
  });
  return dropped ? parseValidItems(rest, schema) : result;
}

function isLongText(issue: core.$ZodIssue): issue is core.$ZodIssueTooBig {
  if (issue.code !== 'too_big' || issue.origin !== 'string') return false;
  return !issue.exact && issue.maximum >= MIN_SHORTENED_LENGTH;
}

/** Cuts after a whole word where one is near. A schema counts characters, and not UTF-16 units. */
function shorten(text: unknown, maxLength: number): unknown {
  if (typeof text !== 'string') return text;
  const characters = [...text];
  const wordEnd = characters.lastIndexOf(' ', maxLength - 1);
  const kept = characters.slice(0, wordEnd > maxLength / 2 ? wordEnd : maxLength - 1);
  return `${kept.join('').trimEnd()}…`;
}

/** A copy of a value, with the part at a path changed. */
function update(value: unknown, [key, ...rest]: Path, change: (part: unknown) => unknown): unknown {
  if (key === undefined) return change(value);
  if (typeof value !== 'object' || value === null) return value;
  const part = update((value as Container)[key], rest, change);
  return Object.assign(Array.isArray(value) ? [...(value as unknown[])] : { ...value }, {
    [key]: part,
  });
}
