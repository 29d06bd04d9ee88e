import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from '@jest/globals';
import { openStore } from '../../src/index.js';

/*
 * The release of log format 2 saved these runs. Add to them, and never change what is in them.
 * The town is of revision 2, has phones and asks for every purpose. The game uses channels. The diary
 * is a world file that uses memory, prompts and a data file. The platform uses every feed and
 * intervention, in revision 1 and 2. The halves were stopped at a budget, and their digests are those
 * of whole runs. `columns` holds the exported columns that no run before it in the file has.
 */
const pathOf = (name) => fileURLToPath(new URL(`format-2/${name}`, import.meta.url));
const pinned = JSON.parse(readFileSync(pathOf('runs.json'), 'utf8'));
const trusting = { trustCode: true };

test.each(Object.entries(pinned))(
  '%s opens, resumes, replays and forks to the digest of its release',
  async (file, { status, digest, forkAt, columns }) => {
    const store = await openStore(':memory:', { warn: () => {} });
    await store.loadArchive(pathOf(file), { id: 'old' });
    expect((await store.runs()).at(-1)).toMatchObject({ id: 'old', status });
    const finished = { status: 'finished', digest };
    if (status === 'paused') expect(await store.resume('old', trusting)).toMatchObject(finished);
    expect((await store.audit('old')).faults).toEqual([]);
    expect(await store.replay('old', trusting)).toMatchObject(finished);
    const fork = await store.fork('old', { at: forkAt, ...trusting });
    expect(fork).toMatchObject({ ...finished, llmCalls: 0 });

    const found = {};
    for await (const { table, column } of store.table('old', 'codebook'))
      (found[table] ??= []).push(column);
    for (const [table, names] of Object.entries(columns))
      expect(found[table]).toEqual(expect.arrayContaining(names));
  },
);
