import { InputError } from '../../domain/errors.js';

/** Ids are safe in file names, URLs and shells. */
export const isRunId = (id: string): boolean => /^[\p{L}\p{N}][\p{L}\p{N}._=,+-]{0,199}$/u.test(id);

export function checkRunId(id: string): string {
  if (isRunId(id)) return id;
  throw new InputError(
    `"${id}" cannot name a run. Give --id a letter or digit, and then up to 199 letters, digits and . _ - + = ,`,
  );
}
