import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from '@jest/globals';
import { openStore } from '../../src/index.js';

/*
 * The first release stopped these runs halfway, at a budget. Each digest is the one that it gave
 * for the whole run. Add to these files, and never change what is in them.
 */
const beside = (name) => fileURLToPath(new URL(name, import.meta.url));
const pinned = JSON.parse(readFileSync(beside('halfway.json'), 'utf8'));

test.each(Object.entries(pinned))(
  '%s resumes to the digest of its release, and replays',
  async (file, { digest, world }) => {
    const store = await openStore(':memory:');
    const code = { world: world && beside(world) };
    await store.loadArchive(beside(file), { id: 'old' });
    const resumed = await store.resume('old', code);
    expect(resumed).toMatchObject({ status: 'finished', digest });
    expect(resumed.llmCalls).toBeGreaterThan(0);
    expect(await store.replay('old', code)).toMatchObject({ status: 'finished', digest });
    expect((await store.audit('old')).faults).toEqual([]);
  },
);
