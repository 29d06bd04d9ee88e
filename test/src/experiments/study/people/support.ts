import { join } from 'node:path';
import { createMemoryStore } from '../../../../../infra/store/memory.js';
import { readStudy } from '../../../../../src/experiments/study/file.js';
import { startStudy } from '../../../../../src/experiments/study/start.js';
import { folderOf } from '../../../../infra/files/write.js';
import { testGateway } from '../../../../support/simulate.js';

export const studyFile = (study, files = {}) =>
  join(folderOf({ ...files, 'study.json': { seeds: 1, ...study } }), 'study.json');

/** Runs a study in which `answerTo` gives the model's answer to the text of each prompt. */
export async function run(study, files, answerTo, store = createMemoryStore()) {
  const reply = ({ messages }) =>
    JSON.stringify({ answer: answerTo(messages.map(({ content }) => content).join('\n')) });
  const read = await readStudy(studyFile(study, files));
  return (await startStudy(store, read, { gateway: testGateway({ reply }) })).done;
}

export const csv = (header, length, rowOf) =>
  [header, ...Array.from({ length }, (_, at) => rowOf(at).join(','))].join('\n');
