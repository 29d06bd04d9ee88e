import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { studyAsHtml } from '../../../src/experiments/study/report/html.js';
import { notices } from '../../infra/files/write.js';
import { serve, until } from './fixtures.js';
import { exportedRows, runAwkward } from './games.js';
import { runStudy, TRIAL } from './studies.js';

notices();

const RUN = 'trial.news.s1';
const store = createMemoryStore();
let api;
let result;
let answers;

beforeAll(async () => {
  result = await runStudy(store, TRIAL);
  await runAwkward(store, 'awkward');
  answers = await exportedRows(store, RUN, 'surveys');
  api = await serve(store);
});

const named = ({ agent_id, survey, question }) => ({
  agent: agent_id,
  answer: { survey, question },
});

test('a search of prompts finds those of surveys, in pages of any size', async () => {
  const told = answers.filter(({ prompt }) => prompt.includes('Wolves are near.'));
  expect(told).toHaveLength(6);
  const hits = [];
  let from = '0.0';
  while (from) {
    const page = await api.get(`/runs/${RUN}/search?q=wolves+are&in=calls&limit=4&from=${from}`);
    hits.push(...page.items);
    from = page.next;
  }
  expect(hits.sort((a, b) => a.agent - b.agent)).toMatchObject(
    told.map(named).sort((a, b) => a.agent - b.agent),
  );
});

test('a row of the calls or of the surveys names its own call or answer', async () => {
  const calls = await exportedRows(store, 'awkward', 'calls');
  const { items } = await api.get('/runs/awkward/tables/calls?limit=2000');
  expect(items.map(({ call }) => call)).toEqual(calls.map(({ reply_id }) => reply_id));
  const surveys = await api.get(`/runs/${RUN}/tables/surveys?limit=2000`);
  expect(surveys.items).toMatchObject(answers.map(named));
});

test('the report links a sampled answer to that very answer', () => {
  const { runId, agent, step } = result.samples[0];
  expect(studyAsHtml(result, { viewer: '' }).replaceAll('&#38;', '&')).toContain(
    `/runs/${runId}/resident/${agent}?page=surveys&step=${step}&survey=after&question=fear"`,
  );
});

test('a measure on the overview says how many rows it leaves out', async () => {
  const rows = await exportedRows(store, 'awkward', 'decisions');
  const defaults = rows.filter(({ fell_back }) => fell_back).length;
  const read = async () => (await api.get('/runs/awkward/measures')).value;
  const { measures } = await until(read);
  const { description } = measures.find((one) => one.description.includes('"decision.'));
  expect(description).toContain(
    `It reads ${rows.length} rows of players. Those that rest on a default, ${defaults} in all, are left out.`,
  );
});
