import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../../infra/store/memory.js';
import { codesOf } from '../../../../src/analysis/reader/codes.js';
import { readStudy } from '../../../../src/experiments/study/file.js';
import { writeReport } from '../../../../src/experiments/study/report/files.js';
import { startStudy } from '../../../../src/experiments/study/start.js';
import { History } from '../../../../src/runtime/history.js';
import { folderOf, notices } from '../../../infra/files/write.js';
import { completion, failure } from '../../../infra/gateway/calls.js';
import { startModelServer } from '../../../support/modelServer.js';
import { scratch } from '../../../support/scratch.js';

notices();

/** The offline model plays, and a server codes the posts. */
async function codedOn({ url }) {
  const text = `
scenario: site.yaml
steps: 12
seeds: 1
models:
  timeScale: 0
  reasoning: none
  purposes: { code: { url: "${url}", provider: openai }, unused: { url: "${url}", topP: 0.123 } }
measures: [{ name: tone, measure: coded, rubric: Its tone., labels: [warm, cold] }]
`;
  const study = await readStudy(
    join(
      folderOf({ 'study.yaml': text, 'site.yaml': 'world: platform\nagents: 20\nactivity: 0.5' }),
      'study.yaml',
    ),
  );
  const store = createMemoryStore();
  const warnings = [];
  const run = async () =>
    (await startStudy(store, study, { warn: (one) => warnings.push(one) })).done;
  return { store, run, warnings };
}

test('an appendix has the models that were called, with what they were sent', async () => {
  const script = ({ reasoning_effort }) =>
    reasoning_effort === 'none' ? failure(400, 'reasoning_effort none is unsupported') : undefined;
  const server = await startModelServer({ script });
  const { store, run, warnings } = await codedOn(server);
  const result = await run();
  const { appendix } = await writeReport(result, join(scratch(), 'report'), store);
  const text = readFileSync(appendix, 'utf8');
  expect(text).toMatch(
    /\| code \| openai \| test-model \| test-model \| 0 \| .* \| minimal \| +\| \d+ \|/,
  );
  expect(text).toMatch(/Through a local server\. The offline model made up \d+ of the replies/);
  expect(text).not.toMatch(/No real model spoke|0\.123/);
  expect(warnings).toContainEqual(expect.stringContaining('made up some of the replies'));
});

test('a rubric that is refused for every text pauses the study, and stores no code', async () => {
  const server = await startModelServer({ script: () => completion({ refusal: 'Not that.' }) });
  const { store, run } = await codedOn(server);
  expect(await run()).toMatchObject({
    status: 'paused',
    reason: expect.stringMatching(/the rubric "Its tone.": Not that/),
  });
  server.script = undefined;
  const { status, runs } = await run();
  const codes = [...(await codesOf(await History.open(store, runs[0].runId))).values()];
  expect([status, new Set(codes.map(({ refusal }) => refusal))]).toEqual([
    'finished',
    new Set([undefined]),
  ]);
});
