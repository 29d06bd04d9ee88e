import { expect, test } from '@jest/globals';
import { checkStudy } from '../../../../src/experiments/check/study.js';
import { readStudy } from '../../../../src/experiments/study/file.js';
import { rebuildStudy } from '../../../../src/experiments/study/stored.js';
import { notices } from '../../../infra/files/write.js';
import { panelFile, runPanel } from './panel.js';

notices();

const SIZE = 8;
const studyWith = (options) => `
assign: { arms: [told, control], strata: party }
conditions: [{ name: news, interventions: [{ do: tell, where: { arm: told }, message: Wolves. }] }]
surveys: [{ name: s, questions: [{ id: why, text: Why? }, { id: more, text: What else? }] }]
measures: [{ measure: coded, name: mood, rubric: Is it afraid?, labels: [afraid, calm, other], ${options} }]
analysis: { subgroups: party, weight: wt }
`;

/** The news frightens Greens alone. */
function reply(prompt) {
  if (prompt.includes('Rubric')) return { label: prompt.includes('Help') ? 'afraid' : 'calm' };
  const isAfraid = prompt.includes('Wolves') && prompt.includes('Green');
  return { answer: `<b>${isAfraid ? 'Help' : 'Fine'}</b>, says ${/\bP\d+/.exec(prompt)[0]}.` };
}

test('open answers are coded by arm and subgroup, with weights, and some are shown', async () => {
  const file = panelFile(studyWith('of: S.why'), SIZE);
  const { result, read, store } = await runPanel(file, reply);
  const afraid = result.effects.filter(({ topic, part }) => topic === 'mood' && part === 'afraid');
  expect(afraid.map(({ subgroup, estimate }) => [subgroup?.value, estimate.mean])).toEqual([
    [undefined, 0.75],
    ['Green', 1],
    ['Red', 0],
  ]);
  expect(result.topics).toMatchObject([{ name: 'mood', modelLabelled: true }]);
  expect(
    result.examples.map(({ topic, label, n, answers }) => [topic, label, n, answers.length]),
  ).toEqual([
    ['s.why', 'afraid', 2, 2],
    ['s.why', 'calm', 6, 3],
    ['s.why', 'other', 0, 0],
    ['s.more', undefined, 8, 5],
  ]);
  expect(read('html')).toContain('<blockquote>&#60;b&#62;Help');
  expect(read('html')).not.toMatch(/<b>Help|NaN|undefined/);
  expect(read('answers')).toMatch(/,status,model_label\.mood,/);
  expect(read('answers').match(/"why","<b>Help.*"answered","afraid"/g)).toHaveLength(2);

  expect(result.llmCalls).toBe(3 * SIZE);
  expect((await checkStudy(file, {})).estimate.calls).toBe(3 * SIZE);
  const { effects, examples } = result;
  expect(await rebuildStudy(store, 'study')).toMatchObject({ effects, examples });
  expect((await runPanel(file, reply, store)).result.llmCalls).toBe(0);
});

test('with "count", the value is the share of one label', async () => {
  const { result } = await runPanel(panelFile(studyWith('of: s.why, count: Afraid'), SIZE), reply);
  expect(result.runs[0].values).toEqual({ mood: 0.375 });
});

test('where most answers get no valid label, the value is missing and the answers are still shown', async () => {
  const failing = (prompt) => (prompt.includes('Rubric') ? { label: 'what' } : reply(prompt));
  const { result } = await runPanel(panelFile(studyWith('of: s.why'), SIZE), failing);
  expect(result.runs[0].missing.mood).toMatch(/no valid label to most/);
  expect(result.examples[0].answers).toHaveLength(5);
});

test.each([
  ['of: s.wy', /measure "mood": of.*no open question "s.wy".*s\.why/],
  ['of: s.why, phrase: wolves', /"phrase" does not apply/],
])('%s is refused', async (options, message) => {
  await expect(readStudy(panelFile(studyWith(options), SIZE))).rejects.toThrow(message);
});

test('a measure that names no question is warned of before anything is run', async () => {
  const { warnings } = await readStudy(panelFile(studyWith('count: calm'), SIZE));
  expect(warnings.join()).toContain('add "of: SURVEY.ID"');
});
