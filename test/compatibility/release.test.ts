import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from '@jest/globals';
import * as library from '../../src/index.js';
import { allCommands } from '../support/commands.js';
import { freshStoreFolder } from '../support/store.js';

/* These files record what has been released. Add to them, and never change what is in them. */
const beside = (name) => fileURLToPath(new URL(name, import.meta.url));
const released = JSON.parse(readFileSync(beside('released.json'), 'utf8'));
const added = JSON.parse(readFileSync(beside('format-2/released.json'), 'utf8'));
const allOf = (key) => [...released[key], ...added[key]];

test('the library keeps every export, and its classes every method', async () => {
  expect(Object.keys(library)).toEqual(expect.arrayContaining(allOf('exports')));
  const store = await library.openStore(':memory:');
  expect(allOf('storeMethods').filter((name) => typeof store[name] !== 'function')).toEqual([]);
  expect(
    added.memoryStream.filter((name) => !(name in new library.MemoryStream(undefined, 0))),
  ).toEqual([]);
  await store.close();
});

test('the Python package keeps every name, member and parameter', () => {
  const names = execFileSync('python3', ['-B', beside('python_names.py')], { encoding: 'utf8' });
  const found = new Set(names.split(/\s+/));
  expect(added.python.filter((name) => !found.has(name))).toEqual([]);
});

test.each([released, added].flatMap(({ commands }) => Object.entries(commands)))(
  '%s keeps its arguments and options, and requires no more',
  (name, pinned) => {
    const { command } = allCommands().find((found) => found.name === name);
    const options = command.options.map(({ long, required }) =>
      required ? `${long} VALUE` : long,
    );
    expect(options).toEqual(expect.arrayContaining(pinned.options));
    expect(pinned.mandatory).toEqual(
      expect.arrayContaining(
        command.options.filter(({ mandatory }) => mandatory).map(({ long }) => long),
      ),
    );
    expect(command.registeredArguments.length).toBeGreaterThanOrEqual(pinned.arguments.most);
    expect(
      command.registeredArguments.filter(({ required }) => required).length,
    ).toBeLessThanOrEqual(pinned.arguments.fewest);
  },
);

describe('a stored run of format 1', () => {
  test.each(Object.entries(released.runs))(
    '%s opens, replays and forks',
    async (file, { digest, forkAt }) => {
      const store = await library.openStore(freshStoreFolder());
      try {
        await store.loadArchive(beside(file), { id: 'old' });
        expect((await store.audit('old')).faults).toEqual([]);
        const replayed = await store.replay('old');
        expect(replayed).toMatchObject({ status: 'finished', digest });
        expect(Object.keys(replayed)).toEqual(expect.arrayContaining(allOf('summary')));
        const fork = await store.fork('old', { at: forkAt });
        expect(fork).toMatchObject({ digest, llmCalls: 0 });
        expect(fork.reusedCalls).toBeGreaterThan(0);
      } finally {
        await store.close();
      }
    },
  );
});
