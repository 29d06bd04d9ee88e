export function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Reads a place in JSON of unknown shape. */
export function at(json: unknown, ...path: (string | number)[]): unknown {
  return valueAt(json, path);
}

function valueAt(json: unknown, path: readonly (string | number)[]): unknown {
  let value = json;
  for (const name of path) value = (value as Record<string, unknown> | null)?.[name];
  return value;
}

export function textAt(json: unknown, ...path: (string | number)[]): string | undefined {
  const value = valueAt(json, path);
  return typeof value === 'string' && value !== '' ? value : undefined;
}

export function countAt(json: unknown, ...path: (string | number)[]): number | undefined {
  const value = valueAt(json, path);
  return typeof value === 'number' && Number.isInteger(value) && value >= 0 && value < 2 ** 31
    ? value
    : undefined;
}

export function listAt(json: unknown, ...path: (string | number)[]): unknown[] {
  const value = valueAt(json, path);
  return Array.isArray(value) ? value : [];
}

export function amountAt(json: unknown, ...path: (string | number)[]): number | undefined {
  const value = valueAt(json, path);
  return typeof value === 'number' && value >= 0 && value < Infinity ? value : undefined;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Lays `patch` over `body` at every depth. A null removes a field. */
export function merged(body: object, patch?: object): Record<string, unknown> {
  if (!patch) return body as Record<string, unknown>;
  const fields = new Map<string, unknown>(Object.entries(body));
  for (const [name, value] of Object.entries(patch)) {
    const own = fields.get(name);
    if (value === null) fields.delete(name);
    else fields.set(name, isObject(own) && isObject(value) ? merged(own, value) : value);
  }
  return Object.fromEntries(fields);
}
