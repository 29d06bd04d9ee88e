import { z } from 'zod';
import { InputError } from '../../../../domain/errors.js';
import { MAX_TRACE_STEP } from '../../../../infra/files/limits.js';
import { quote } from '../../../../infra/files/names.js';

export const tileSchema = z.tuple([z.int32(), z.int32()], 'A position is [x, y]');

export const isStep = (key: string): boolean => /^\s*\d+(\.0+)?\s*$/.test(key);

export function parseStep(key: string, where: string): number {
  if (!isStep(key)) {
    throw new InputError(
      `${where}: the key ${quote(key)} is not a step. Steps are whole numbers from 0.`,
    );
  }
  if (Number(key) > MAX_TRACE_STEP) {
    throw new InputError(
      `${where}: step ${key} is over the limit of ${MAX_TRACE_STEP}. Number the steps from 0.`,
    );
  }
  return Number(key);
}

/** An agent's name, spelled so that it matches from file to file. */
export const cleanName = (name: string): string => name.normalize('NFC').trim();
