import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from '@jest/globals';
import { cliJson } from '../support/cli.js';
import { freshStoreFolder } from '../support/store.js';

/*
 * The first release stopped these runs halfway, at a budget. Each digest is the one that it gave
 * for the whole run. Add to these files, and never change what is in them.
 */
const beside = (name) => fileURLToPath(new URL(name, import.meta.url));
const pinned = JSON.parse(readFileSync(beside('halfway.json'), 'utf8'));

test.each(Object.entries(pinned))(
  '%s resumes to the digest of its release, and replays',
  async (file, { digest, world }) => {
    const store = ['--store', freshStoreFolder()];
    const code = world ? ['--world', beside(world)] : [];
    await cliJson(['archive', 'load', beside(file), '--id', 'old', ...store]);
    const resumed = await cliJson(['resume', 'old', ...code, ...store]);
    expect(resumed).toMatchObject({ status: 'finished', digest });
    expect(resumed.llmCalls).toBeGreaterThan(0);
    expect(await cliJson(['replay', 'old', ...code, ...store])).toMatchObject({ digest });
    expect((await cliJson(['audit', 'old', ...store])).faults).toEqual([]);
  },
);
