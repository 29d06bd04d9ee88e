import { join } from 'node:path';
import { readStudy } from '../../../src/experiments/study/file.js';
import { startStudy } from '../../../src/experiments/study/start.js';
import { folderOf } from '../../infra/files/write.js';

/** Greens weigh three times as much as Reds. */
const PEOPLE = `name,party,wt\n${Array.from({ length: 12 }, (_, at) => `P${at},${at % 2 ? 'Red,1' : 'Green,3'}`).join('\n')}`;

/** Arms within a run, a fork, two waves, weights and subgroups. */
export const TRIAL = `
name: trial
question: Does news of <b>wolves</b> frighten people?
population: people.csv
seeds: 2
assign: { arms: [told, control], strata: party }
conditions:
  - name: quiet
  - { name: news, interventions: [{ do: tell, step: 0, where: { arm: told }, message: Wolves are near. }] }
surveys:
  - { name: before, step: 0, questions: &poll [{ id: fear, text: How afraid are you?, min: 1, max: 5 }] }
  - { name: after, questions: *poll, since: before }
analysis: { primary: after.fear, subgroups: party, weight: wt }
`;

export async function beginStudy(store, text, options = {}, files = {}) {
  const folder = folderOf({ 'study.yaml': text, 'people.csv': PEOPLE, ...files });
  return startStudy(store, await readStudy(join(folder, 'study.yaml')), options);
}

export const runStudy = async (...given) => (await beginStudy(...given)).done;
