import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createMemoryStore } from '../../../../infra/store/memory.js';
import { readStudy } from '../../../../src/experiments/study/file.js';
import { writeReport } from '../../../../src/experiments/study/report/files.js';
import { startStudy } from '../../../../src/experiments/study/start.js';
import { folderOf } from '../../../infra/files/write.js';
import { scratch } from '../../../support/scratch.js';
import { testGateway } from '../../../support/simulate.js';

/** Writes a study of people whose ages count up from 20. Greens weigh three times as much as Reds. */
export function panelFile(study, size) {
  const rows = Array.from(
    { length: size },
    (_, at) => `P${at},${20 + at},v${at >> 2},${at % 2 ? 'Red,1' : 'Green,3'}`,
  );
  const files = {
    'people.csv': `name,age,village,party,wt\n${rows.join('\n')}`,
    'study.yaml': `population: people.csv\n${study}`,
  };
  return join(folderOf(files), 'study.yaml');
}

/** `reply` is given a call's whole prompt, and gives the object that the model writes. */
export async function runPanel(file, reply, store = createMemoryStore()) {
  const gateway = testGateway({
    reply: ({ messages }) =>
      JSON.stringify(reply(messages.map(({ content }) => content).join('\n'))),
  });
  const result = await (await startStudy(store, await readStudy(file), { gateway })).done;
  const files = await writeReport(result, scratch(), store);
  return { result, store, read: (name) => readFileSync(files[name], 'utf8') };
}
