import { InputError } from '../../../../domain/errors.js';
import { foldName } from '../../../../infra/files/names.js';
import { isFirstRevision } from '../../../../infra/files/reading.js';
import type { StudyCell } from '../study.js';
import type { AskedQuestion } from './source.js';

/** The study would show agents the very answers that they are compared with. */
export class ShownAnswerError extends InputError {}

/**
 * Refuses a study that shows an agent the answer of the person whom it stands for, and gives warnings
 * where it may do so. One that began in log format 1 or 2 must go on as it began, so it is only warned.
 */
export function checkLeaks(
  asked: readonly AskedQuestion[],
  cells: readonly StudyCell[],
  areSamePeople: boolean,
  where: string,
): string[] {
  const tables = cells.flatMap(({ prepared }) => prepared.tables ?? []);
  const shown = new Set(tables.flatMap((table) => table.shown).map(foldName));
  const usedByWorld = new Set(tables.flatMap((table) => table.usedByWorld).map(foldName));
  const piped = new Set(
    cells
      .flatMap(({ surveys = [] }) => surveys.flatMap(({ survey }) => survey.questions))
      .flatMap(({ pipes = {} }) => Object.values(pipes))
      .flatMap(({ from, name }) => (from === 'attribute' ? foldName(name) : [])),
  );
  const isRefused = areSamePeople && !isFirstRevision();
  return asked.flatMap(({ topic, question, columns }) => {
    const headings = columns.map(({ heading }) => heading);
    const answer = (column: string): string =>
      `the column "${column}", which is the answer that "${topic}" asks for`;
    const own = headings.find((heading) => shown.has(foldName(heading)));
    if (own !== undefined && isRefused)
      throw new ShownAnswerError(
        `${where}: the persona holds ${answer(own)}, so agents could copy it. Remove it from "template" and "show".`,
      );
    const inQuestion = headings.find((heading) => piped.has(foldName(heading)));
    if (inQuestion !== undefined) {
      const fault = `A question holds ${answer(inQuestion)}, so agents can copy it. Remove {${inQuestion}} from it.`;
      if (isRefused) throw new ShownAnswerError(`${where}: ${fault}`);
      return fault;
    }
    const names = [...headings, question.id, topic];
    const inPersona = names.find((name) => shown.has(foldName(name)));
    if (inPersona !== undefined)
      return `The persona holds ${answer(inPersona)}, so agents can copy it. To keep it from them, list it under "hide".`;
    const inWorld = names.find((name) => usedByWorld.has(foldName(name)));
    if (inWorld === undefined) return [];
    return `The world reads ${answer(inWorld)}, and may show it to agents. To keep it from them, list it under "hide".`;
  });
}
