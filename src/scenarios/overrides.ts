import type { ZodType } from 'zod';
import { InputError } from '../../domain/errors.js';
import { NameIndex } from '../../infra/files/nameIndex.js';
import { checkValue } from '../../infra/files/documents/document.js';
import { matchName } from '../../infra/files/names.js';

/** Sets values at dotted paths. An item of a list goes by its index from 0, or by its name. */
export function applyOverrides<Scenario>(
  scenario: Scenario,
  schema: ZodType<Scenario>,
  overrides: readonly (readonly [path: string, value: unknown])[],
  file: string,
): Scenario {
  if (overrides.length === 0) return scenario;
  const changed = overrides.reduce<unknown>(
    (whole, [path, value]) =>
      withValue(expanded(whole, path), path.split('.'), value, `${file}, setting ${path}`),
    scenario,
  );
  const paths = overrides.map(([path]) => path).join(', ');
  return checkValue(changed, schema, `${file}, setting ${paths}`);
}

/** `sample: 60` and `phones: true` are short for mappings, so a path into one writes it out first. */
function expanded(scenario: unknown, path: string): unknown {
  const { sample, phones } = scenario as Record<string, unknown>;
  if (/^sample\./i.test(path) && typeof sample === 'number')
    return { ...(scenario as object), sample: { size: sample } };
  if (/^phones\./i.test(path) && phones === true) return { ...(scenario as object), phones: {} };
  return scenario;
}

function withValue(part: unknown, path: readonly string[], value: unknown, where: string): unknown {
  const [key, ...rest] = path;
  if (key === undefined) return value;
  if (Array.isArray(part)) {
    const index = indexIn(part, key, where);
    return part.toSpliced(index, 1, withValue(part[index], rest, value, where));
  }
  if (part !== undefined && typeof part !== 'object')
    throw new InputError(`${where}: ${JSON.stringify(part)} has no part "${key}". Set it whole.`);
  const fields = new Map(Object.entries(part ?? {}));
  const field = matchName(key, [...fields.keys()]) ?? key;
  return Object.fromEntries(fields.set(field, withValue(fields.get(field), rest, value, where)));
}

function indexIn(list: readonly unknown[], key: string, where: string): number {
  if (/^\d+$/.test(key) && Number(key) <= list.length) return Number(key);
  const names = list.map((item, index) => {
    const name = (item as { name?: unknown } | null)?.name;
    return [typeof name === 'string' ? name : String(index), index] as const;
  });
  return new NameIndex('item', names).get(key, where);
}
