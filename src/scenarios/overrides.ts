import type { ZodType } from 'zod';
import { InputError } from '../../domain/errors.js';
import { NameIndex } from '../../infra/files/nameIndex.js';
import { checkValue } from '../../infra/files/documents/document.js';
import { matchName } from '../../infra/files/names.js';

type Override = readonly [path: string, value: unknown];

/** A scenario with its overrides. Those that point into a file wait until the file has been read. */
export class Overridden<Scenario extends object> {
  value: Scenario;
  #waiting: readonly Override[];

  constructor(
    written: Scenario,
    private readonly schema: ZodType<Scenario>,
    overrides: Readonly<Record<string, unknown>> = {},
    private readonly file: string,
  ) {
    const given = Object.entries(overrides).filter(([, value]) => value !== undefined);
    // An override can also change which file a field names.
    const fields = Object.fromEntries(given);
    const isWaiting = (one: Override): boolean =>
      pointsIntoFile(one, headIn(one, fields) === undefined ? written : fields);
    this.#waiting = given.filter(isWaiting);
    const ready = given.filter((one) => !isWaiting(one));
    this.value = applyOverrides(written, schema, ready, file);
  }

  /** Replaces fields that name files by their content, and applies what waited for those. */
  inline(contents: Partial<Scenario>): Scenario {
    const inlined = { ...this.value, ...contents };
    const ready = this.#waiting.filter((one) => !pointsIntoFile(one, inlined));
    this.#waiting = this.#waiting.filter((one) => pointsIntoFile(one, inlined));
    return (this.value = applyOverrides(inlined, this.schema, ready, this.file));
  }

  /** Refuses the overrides that still wait. */
  finish(): void {
    applyOverrides(this.value, this.schema, this.#waiting, this.file);
  }
}

/** The value of the field with which an override's path starts. */
function headIn([path]: Override, scenario: object): unknown {
  const field = matchName(path.split('.')[0]!, Object.keys(scenario));
  return field && (scenario as Record<string, unknown>)[field];
}

const pointsIntoFile = (override: Override, scenario: object): boolean =>
  override[0].includes('.') && typeof headIn(override, scenario) === 'string';

/** Sets values at dotted paths. An item of a list goes by its index from 0, or by its name. */
export function applyOverrides<Scenario>(
  scenario: Scenario,
  schema: ZodType<Scenario>,
  overrides: readonly Override[],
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

/** `sample: 60` is short for a mapping, so a path into it writes it out first. */
function expanded(scenario: unknown, path: string): unknown {
  const { sample } = scenario as Record<string, unknown>;
  const isShort = /^sample\./i.test(path) && typeof sample === 'number';
  return isShort ? { ...(scenario as object), sample: { size: sample } } : scenario;
}

function withValue(part: unknown, path: readonly string[], value: unknown, where: string): unknown {
  const [key, ...rest] = path;
  if (key === undefined) return value;
  if (Array.isArray(part)) {
    const index = indexIn(part, key, where);
    return part.toSpliced(index, 1, withValue(part[index], rest, value, where));
  }
  // `true` turns a feature on with its defaults, as an empty mapping does.
  if (part !== undefined && part !== true && typeof part !== 'object')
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
