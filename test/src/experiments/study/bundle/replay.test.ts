import { existsSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../../../infra/store/memory.js';
import { checkArchive } from '../../../../../src/analysis/archive/load.js';
import { saveArchive } from '../../../../../src/analysis/archive/save.js';
import { replayArchive } from '../../../../../src/experiments/study/bundle/replay.js';
import { readStudy } from '../../../../../src/experiments/study/file.js';
import { writeReport } from '../../../../../src/experiments/study/report/files.js';
import { startStudy } from '../../../../../src/experiments/study/start.js';
import { files } from '../../../api/worlds.js';
import { scratch } from '../../../../support/scratch.js';

const WORLD = `export default {
  name: 'chat', steps: 3,
  members: ['Green', 'Red', 'Red', null].map((party, id) => ({
    name: 'P' + id, attributes: { id, party, 'a|b': '<i>x</i>' },
  })),
  agents: {
    async talker({ step, state, view, model, note, random }) {
      const content = 'Speak.\\n\`\`\`\\n# Step ' + step;
      const messages = [{ role: 'user', content }];
      const { text, id } = await model.complete({ purpose: 'speak', messages, maxTokens: 7 });
      note({ topic: 'utterance', text, causes: [id] });
      return { state: { mood: (state?.mood ?? 0) + random.integer(0, 3) + 10 * view.mail.length } };
    },
  },
};`;

const STUDY = {
  name: 'chat',
  question: 'Does a *letter* lift the mood?',
  scenario: 'world.js',
  seeds: 2,
  conditions: [
    { name: 'quiet' },
    { name: 'told', interventions: [{ do: 'tell', step: 1, who: 'P0', message: 'Hello' }] },
  ],
  measures: [
    { measure: 'mean', name: 'mood', of: 'state.mood' },
    {
      measure: 'coded',
      name: 'kind',
      rubric: 'Is it kind?',
      labels: ['kind', 'unkind'],
      count: 'kind',
    },
  ],
  surveys: [{ name: 'end', questions: [{ id: 'happy', text: 'Happy?', choices: ['Yes', 'No'] }] }],
};

const read = (folder, name) => readFileSync(join(folder, name), 'utf8');

let store, report, archive;
beforeAll(async () => {
  const path = files({ 'study.yaml': JSON.stringify(STUDY), 'world.js': WORLD });
  [store, report] = [createMemoryStore(), scratch()];
  await writeReport(await (await startStudy(store, await readStudy(path))).done, report, store);
  const out = join(scratch(), 'chat.metropolis');
  await saveArchive(store, 'chat', { out });
  archive = await checkArchive(out);
  rmSync(dirname(path), { recursive: true });
});

describe("a study's archive", () => {
  test('gives the same report on an empty store, with none of its files, once its code is trusted', async () => {
    const [empty, out] = [createMemoryStore(), scratch()];
    await expect(replayArchive(empty, archive, { out })).rejects.toThrow('--trust-code');
    const replayed = await replayArchive(empty, archive, { out, trustCode: true });
    expect(replayed).toMatchObject({ agreed: 4, failures: [], hasCode: true, status: 'finished' });
    for (const name of ['report.html', 'measures.csv', 'answers.csv', 'appendix.md'])
      expect(read(out, name)).toBe(read(report, name));
  });

  test('gives no report where a run does not replay to its record', async () => {
    const runs = archive.runs.map((run, index) =>
      index === archive.runs.length - 1
        ? { ...run, progress: { ...run.progress, digest: 'forged' } }
        : run,
    );
    const out = join(scratch(), 'report');
    const { agreed, failures } = await replayArchive(
      createMemoryStore(),
      { ...archive, runs },
      { out, trustCode: true },
    );
    expect([agreed, failures.map(({ runId }) => runId)]).toEqual([3, [runs.at(-1).id]]);
    expect(existsSync(out)).toBe(false);
  });
});

describe('the appendix', () => {
  test('has the sample, the calls and one real prompt for each purpose', () => {
    const appendix = read(report, 'appendix.md');
    expect(appendix).toContain('| id | An identifier |');
    expect(appendix).toContain('| party | Green 33.3%; Red 66.7% | 25.0% |');
    expect(appendix).toMatch(/\| speak \| 48 \| 0\.0% \| \S+ \| 7 \|/);
    expect(appendix).toMatch(/\| survey \| 16 \| 0\.0% \| \S+ \| \d+ \|/);
    expect(appendix).toContain('private state: mood.');
    expect(appendix.match(/^### [a-z]+$/gm)).toEqual(['### speak', '### survey', '### code']);
    expect(appendix).toContain('No real model spoke');
    expect(appendix).toContain('| Personal data | **To be written by the author:**');
  });

  test("keeps users' and models' text as text", () => {
    const appendix = read(report, 'appendix.md');
    expect(appendix).toContain('Does a \\*letter\\* lift');
    expect(appendix).toContain('| a\\|b | \\<i\\>x\\</i\\> 100.0% |');
    expect(appendix).toContain('````text\nSpeak.\n```\n# Step 2\n````');
  });
});
