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
      const prototype: unknown = Object.getPrototypeOf(value);
      if (prototype && prototype !== Object.prototype && Object.getPrototypeOf(prototype))
        refuse(`a ${value.constructor.name}`, what);
      for (const key in value) freeze(value[key], what);
    }
    return Object.freeze(value);
  }
  if (typeof value === 'number' && !Number.isFinite(value)) refuse(String(value), what);
  if (typeof value === 'function' || typeof value === 'bigint' || typeof value === 'symbol') {
    refuse(`a ${typeof value}`, what);
  }
  return value;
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
