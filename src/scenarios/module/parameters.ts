import { z } from 'zod';
import { InputError } from '../../../domain/errors.js';
import { checkValue } from '../../../infra/files/documents/document.js';
import { didYouMean, matchName } from '../../../infra/files/names.js';

export type Values = Readonly<Record<string, unknown>>;

/** What any world file takes, unless it has a parameter of the same name. */
const sizeSchema = z.object({
  agents: z.int().min(1).optional(),
  steps: z.int().min(1).optional(),
});
const SIZE_KEYS = Object.keys(sizeSchema.shape);

const BOOLEANS = new Map(
  Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }),
);

const DECLARE = 'export const parameters = z.object({ … })';

/** A file's `parameters`, if it declares them. Any other export of that name is the author's own. */
export function declarationIn({ parameters }: Values): z.ZodObject | undefined {
  return parameters instanceof z.ZodObject ? parameters : undefined;
}

/** The `agents` and `steps` among some overrides. */
export function sizeIn(overrides: Values, declared?: z.ZodObject): z.infer<typeof sizeSchema> {
  const given = Object.entries(overrides).filter(([key]) => isSize(key, declared));
  const schema = declared ? sizeSchema : sizeSchema.catch({});
  return checkValue(Object.fromEntries(given), schema, 'Its parameters');
}

function isSize(key: string, declared: z.ZodObject | undefined): boolean {
  return !!matchName(key, SIZE_KEYS) && !matchName(key, Object.keys(declared?.shape ?? {}));
}

/** Every declared parameter, as its type. */
export function parseParameters(declared: z.ZodObject, overrides: Values): Values {
  const given = Object.entries(overrides).filter(([key]) => !isSize(key, declared));
  return checkValue(Object.fromEntries(given), declared.strict(), 'Its parameters');
}

/** With no type to go by, the word `no` is taken for false: as text, it would count as true. */
export function readBooleans(overrides: Values, warn: (message: string) => void): Values {
  const entries = Object.entries(overrides).map(([key, value]): [string, unknown] => {
    const meant = typeof value === 'string' ? BOOLEANS.get(value.toLowerCase()) : undefined;
    if (meant === undefined) return [key, value];
    warn(
      `"${key}: ${String(value)}" is read as ${meant}. To give it a type, declare it: ${DECLARE}`,
    );
    return [key, meant];
  });
  return Object.fromEntries(entries);
}

export function undeclaredError(): InputError {
  return new InputError(`It takes "params", and declares none. Add: ${DECLARE}`);
}

/** Notes which overrides a file that declares no parameters reads while it loads. */
export class WatchedOverrides {
  readonly values: Values;
  readonly #asked = new Set<string>();
  #listed = false;

  constructor(private readonly given: Values) {
    const note = (key: string | symbol): void => {
      if (typeof key === 'string') this.#asked.add(key);
    };
    this.values = new Proxy(given, {
      get: (target, key) => {
        note(key);
        return Reflect.get(target, key) as unknown;
      },
      has: (target, key) => {
        note(key);
        return Reflect.has(target, key);
      },
      ownKeys: (target) => {
        this.#listed = true;
        return Reflect.ownKeys(target);
      },
    });
  }

  isAsked(key: string): boolean {
    return this.#asked.has(key);
  }

  /**
   * Refuses an override that has no effect. Watching cannot settle two cases, in which `code`
   * decides: a spread reads every key, wanted or not, and a turn may read one after loading.
   */
  requireRead(code: string, warn: (message: string) => void): void {
    for (const key of Object.keys(this.given)) {
      if (SIZE_KEYS.includes(key) || (this.#asked.has(key) && !this.#listed)) continue;
      const name = key.replace(/[^\w]/g, '\\$&');
      const access = String.raw`(\??\.${name}(?![\w$])|\[["']${name}["']\])`;
      const has = (pattern: string): boolean => new RegExp(pattern).test(code);
      if (has(this.#listed ? String.raw`(?<![\w$])${name}(?![\w$])` : `overrides\\d*${access}`))
        continue;
      if (has(String.raw`${access}|\{[^{}]*\b${name}\b[^{}]*\} = [\w.]*overrides`)) {
        warn(`"${key}" was not read while the world file loaded, and may have no effect.`);
        continue;
      }
      const words = new Set(code.match(/[\w$]+/g));
      words.delete(key);
      const hint = didYouMean(key, this.#listed ? words : this.#asked);
      throw new InputError(`It never reads "${key}", so setting that would change nothing.${hint}`);
    }
  }
}
