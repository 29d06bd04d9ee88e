import { RuleError } from '../errors.js';
import type { View } from '../world.js';

/** Most lists in a view are empty, and freezing one costs more than making it. */
export const NONE: readonly never[] = Object.freeze([]);

/** Makes a value read-only, and checks that the log can hold it. Frozen parts cost nothing. */
export function freeze<T>(value: T, what: string): T {
  if (typeof value === 'object') {
    if (value === null || value === NONE || Object.isFrozen(value)) return value;
    if (Array.isArray(value)) {
      for (const item of value)
        freeze(item === undefined ? refuse('undefined in a list', what) : item, what);
    } else {
      requirePlain(value, what);
      for (const key in value) freeze(value[key], what);
    }
    return Object.freeze(value);
  }
  requireJson(value, what);
  return value;
}

/**
 * Freezes a value, and gives what a reader of the log would get for it: a copy that shares no object,
 * and has no `undefined` field and no `-0`. It also checks inside objects that were frozen already.
 */
export function frozenCopy<T>(value: T, what: string): T {
  return copyOf(freeze(value, what), what) as T;
}

function copyOf(value: unknown, what: string): unknown {
  if (typeof value !== 'object' || value === null) {
    requireJson(value, what);
    return value === 0 ? 0 : value;
  }
  if (Array.isArray(value)) {
    const items = new Array<unknown>(value.length);
    for (let index = 0; index < value.length; index++) {
      if (value[index] === undefined) refuse('undefined in a list', what);
      items[index] = copyOf(value[index], what);
    }
    return Object.freeze(items);
  }
  requirePlain(value, what);
  let copy: Record<string, unknown> = {};
  for (const key of Object.keys(value)) {
    const field = copyOf(value[key as keyof object], what);
    if (field === undefined) continue;
    // Assigning to this key would set the prototype.
    if (key === '__proto__') copy = { ...copy, [key]: field };
    else copy[key] = field;
  }
  return Object.freeze(copy);
}

function requirePlain(value: object, what: string): void {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype && prototype !== Object.prototype && Object.getPrototypeOf(prototype))
    refuse(`a ${value.constructor.name}`, what);
}

function requireJson(value: unknown, what: string): void {
  if (typeof value === 'number' && !Number.isFinite(value)) refuse(String(value), what);
  if (typeof value === 'function' || typeof value === 'bigint' || typeof value === 'symbol') {
    refuse(`a ${typeof value}`, what);
  }
}

/** As `freeze`, without its walk: a view's parts are frozen already, unless it came over a bus. */
export function freezeView(view: View): View {
  if (!Object.isFrozen(view.self)) return freeze(view, 'A view');
  if (view.others !== NONE) Object.freeze(view.others);
  if (view.places !== NONE) Object.freeze(view.places);
  freeze(view.outcome, 'A view');
  freeze(view.mail, 'A view');
  return Object.freeze(view);
}

function refuse(found: string, what: string): never {
  throw new RuleError(
    `${what} holds ${found}, which the log cannot keep. Use plain objects, lists, text, finite numbers, booleans and null.`,
  );
}
