import { InputError } from '../../domain/errors.js';

/** For names that come from a program in plain JavaScript, which no compiler has checked. */
export function requireOneOf(choices: readonly string[], given: string, noun: string): void {
  if (!choices.includes(given))
    throw new InputError(`There is no ${noun} "${given}". Choose from ${choices.join(', ')}.`);
}
