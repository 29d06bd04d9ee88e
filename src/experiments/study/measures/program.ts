import { InputError } from '../../../../domain/errors.js';
import type { Measures } from '../../../../domain/measure.js';
import type { StudyMeasure, MeasureById, ProgramMeasures } from '../study.js';

const isList = (given: ProgramMeasures): given is readonly MeasureById[] => Array.isArray(given);

/** Definitions go in a study's catalogue, where its file can name them. Measures by id need no more. */
export function sortProgramMeasures(given: ProgramMeasures = {}): {
  definitions: Measures;
  byId: StudyMeasure[];
} {
  if (!isList(given)) return { definitions: given, byId: [] };
  if (given.some(({ name }) => typeof name !== 'string'))
    throw new InputError(
      'A measure in the list has no name. Give measures: { NAME: defineMeasure({ … }) }.',
    );
  const byId = given.map(({ read, ...described }): StudyMeasure => {
    return { ...described, read: async ({ run }) => ({ value: await read(run.id) }) };
  });
  return { definitions: {}, byId };
}
