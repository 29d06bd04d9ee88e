import { beforeAll, describe, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../../../infra/store/memory.js';
import { readTable } from '../../../../../src/analysis/export/export.js';
import { readStudy } from '../../../../../src/experiments/study/file.js';
import { answerOf } from '../../../../../src/experiments/study/report/answer.js';
import { studyAsHtml } from '../../../../../src/experiments/study/report/html.js';
import { startStudy } from '../../../../../src/experiments/study/start.js';
import { files } from '../../../api/worlds.js';
import { panelFile, runPanel } from '../panel.js';

const GAME = `import { defineGame, z } from 'metropolis';
export const parameters = z.object({ stake: z.number().default(1), unused: z.number().default(0) });
export default ({ params: { stake } }) => defineGame({
  name: 'pots', rules: 'The stake is <b>' + stake + '.', rounds: 2, groupSize: 2, players: 4,
  controlQuestions: [{ text: 'Is there a stake?', answers: [true, false], correct: true }],
  async play(group) {
    for (const [player, bid] of await group.askEach('bid', 'Your bid?', [1, 2]))
      player.record({ bid });
    group.record({ pot: stake * 10 });
  },
});`;

async function runGame(conditions, store = createMemoryStore()) {
  const study = { scenario: 'game.js', seeds: 2, conditions, measures: [{ measure: 'pot' }] };
  const file = files({ 'study.yaml': JSON.stringify(study), 'game.js': GAME });
  return (await startStudy(store, await readStudy(file))).done;
}

const sectionOf = (html, title) => html.split(`<h2>${title}`)[1].split('</section>')[0];
const cellsOf = (html) =>
  html
    .split('<tr>')
    .slice(2)
    .map((row) => Array.from(row.matchAll(/<td[^>]*>([^<]*)/g), ([, text]) => text.trim()));

describe("a game's report", () => {
  const store = createMemoryStore();
  let result;
  beforeAll(async () => {
    result = await runGame([{ name: 'low' }, { name: 'high', set: { stake: 3 } }], store);
  });

  test("opens with the answer, and gives each run's value", () => {
    const html = studyAsHtml(result);
    expect(html).toContain(`</h1>\n<p class="answer">${answerOf(result)}</p>`);
    expect(cellsOf(sectionOf(html, 'Each run'))).toEqual([
      ['study.low.s1', '1', '10', ''],
      ['study.low.s2', '2', '10', ''],
      ['study.high.s1', '1', '30', '+20'],
      ['study.high.s2', '2', '30', '+20'],
    ]);
  });

  test('quotes decisions as the export has them, of the same players in each condition', async () => {
    const { samples } = result;
    const turns = samples.map(({ agent, step }) => [agent, step]);
    expect(samples.map(({ cell }) => cell)).toEqual([0, 0, 1, 1]);
    expect(turns.slice(2)).toEqual(turns.slice(0, 2));
    for (const { runId, replyId, name, prompt, reply } of samples) {
      const rows = [];
      for await (const page of readTable(store, runId, 'calls')) rows.push(...page);
      const row = rows.find(({ reply_id }) => reply_id === replyId);
      expect(row).toMatchObject({ agent: name, purpose: 'bid', prompt, reply });
    }
    expect(studyAsHtml(result)).toContain('The stake is &#60;b&#62;3.');
  });

  test('links to a viewer if it is given one, and else gives commands', () => {
    const [{ agent, step, replyId }] = result.samples;
    const saved = studyAsHtml(result);
    expect(saved).not.toContain('href=');
    expect(saved).toContain('metropolis view study.low.s1');
    expect(saved).toContain(`metropolis why study.low.s1 --note ${replyId}`);
    const call = `/runs/study.low.s1/resident/${agent}?page=calls&#38;step=${step}&#38;call=${replyId}`;
    expect(studyAsHtml(result, { viewer: '' })).toContain(`href="${call}"`);
    expect(studyAsHtml(result, { viewer: 'http://localhost:1/' })).toContain(
      'href="http://localhost:1/runs/study.high.s2/overview"',
    );
  });

  test('warns of a condition whose setting changes nothing, and of no other', async () => {
    expect(result.warnings.join()).not.toContain('the same run');
    const same = await runGame([{ name: 'a' }, { name: 'b', set: { unused: 1 } }, { name: 'c' }]);
    expect(same.warnings.filter((text) => text.includes('the same run'))).toEqual([
      expect.stringContaining('"b" gave exactly the same run as "a"'),
    ]);
    expect(answerOf(same)).toContain('“b” changed nothing for any agent');
  });
});

test('a label that no feed showed is warned of, and the answer says that it was not tested', async () => {
  const label = { do: 'label-post', step: 1, containing: 'unicorn', label: 'False.' };
  const study = {
    scenario: 'feed.yaml',
    seeds: 1,
    conditions: [{ name: 'plain' }, { name: 'labelled', interventions: [label] }],
    measures: [{ measure: 'reach' }],
  };
  const file = files({
    'study.yaml': JSON.stringify(study),
    'feed.yaml': 'world: platform\nagents: 6\nsteps: 4\nactivity: 1',
  });
  const result = await (await startStudy(createMemoryStore(), await readStudy(file))).done;
  expect(result.warnings).toEqual([expect.stringContaining('reached nobody')]);
  expect(answerOf(result)).toContain(
    'an intervention of “labelled” reached nobody, so the study cannot say',
  );
});

describe("a survey's report", () => {
  const STUDY = `conditions: [{ name: quiet }, { name: told, interventions: [{ do: tell, message: Psst. }] }]
analysis: { primary: poll.heard }
surveys: [{ name: poll, questions: [{ id: age, text: Old?, min: 1, max: 5 }, { id: heard, text: Heard?, choices: ['yes', 'no'] }] }]`;
  const answering = (heard) => (prompt) => ({
    answer: prompt.includes('Old?') ? 1 : heard(prompt),
  });

  test('labels each share, and draws the same people whatever they answer', async () => {
    const { result, read } = await runPanel(
      panelFile(STUDY, 8),
      answering((prompt) => (/Age: 2[01]/.test(prompt) ? 'yes' : 'no')),
    );
    const bars = /<svg.*?<\/svg>/s.exec(sectionOf(read('html'), 'poll.heard'))[0];
    const labels = Array.from(bars.matchAll(/font-weight="600"><text[^>]*>([^<]*)/g), (m) => m[1]);
    expect(labels).toEqual(['yes: 25%', 'no: 75%', 'yes: 25%', 'no: 75%']);
    // Only the axis says 100%.
    expect(bars.match(/>100%</g)).toHaveLength(1);
    const card = sectionOf(read('html'), 'The answer in figures');
    expect(card).toContain('Difference in share answering yes');
    expect(card).not.toContain('Total effect');

    const other = await runPanel(
      panelFile(STUDY, 8),
      answering(() => 'no'),
    );
    const drawn = ({ samples }) => samples.map(({ name, purpose }) => [name, purpose]);
    expect(drawn(result)).toEqual(drawn(other.result));
    expect(result.samples.map(({ purpose }) => purpose)).toEqual(Array(4).fill('poll.heard'));
    expect(result.samples.map(({ prompt }) => prompt.includes('Psst.'))).toEqual([
      false,
      false,
      true,
      true,
    ]);
  });
});
