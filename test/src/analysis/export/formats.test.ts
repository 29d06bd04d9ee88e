import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { describe, expect, test } from '@jest/globals';
import { parse } from 'csv-parse/sync';
import { SaxesParser } from 'saxes';
import {
  exportFolder,
  exportNetwork,
  exportTable,
  exportTrace,
} from '../../../../src/analysis/export/export.js';
import { at, Script } from '../audit/script.js';
import { scratch } from '../../../support/scratch.js';
import { AWKWARD, storeVillage } from './village.js';

async function exported(table, format, store = undefined) {
  const out = join(scratch(), 'table');
  await exportTable(store ?? (await storeVillage()), 'run', { table, format, out });
  return readFileSync(out, 'utf8');
}

describe('text', () => {
  test('stays text in a spreadsheet, and numbers stay numbers', async () => {
    const memories = parse(await exported('memories', 'csv'), { columns: true });
    expect(memories.slice(0, -1).map(({ text }) => text)).toEqual([
      `'=HYPERLINK("x")`,
      `' +1`,
      `'-2`,
      `'@a`,
      'a,"b"\r\nc\rd',
      'nul\uFFFDhere',
      'half \uFFFD',
      '你好 🙂 <&>',
    ]);
    expect((await exported('steps', 'csv')).split('\n', 2)).toEqual([
      'agent,agent_id,step,x,y,released,committed,rested',
      '"Ada",0,0,-1,0,3,4,false',
    ]);
  });

  test('is unchanged in JSON, but for half a surrogate pair', async () => {
    const lines = (await exported('memories', 'jsonl')).trimEnd().split('\n');
    const rows = lines.map((line) => JSON.parse(line));
    expect(rows.slice(0, -1).map(({ text }) => text)).toEqual(AWKWARD.with(6, 'half \uFFFD'));
    expect(JSON.parse(await exported('memories', 'json'))).toEqual(rows);
  });

  test('leaves GraphML well formed', async () => {
    const members = AWKWARD.map((name, id) => ({ name, at: at(id < 2 ? id : 100 * id) }));
    const script = Script.start([], { started: { members } }).moves().reach(4);
    const out = join(scratch(), 'network.graphml');
    await exportNetwork(await script.store(), 'run', { out });
    const texts = [];
    const parser = new SaxesParser();
    parser.on('text', (text) => text.trim() && texts.push(text));
    parser.write(readFileSync(out, 'utf8')).close();
    const names = AWKWARD.with(5, 'nul\uFFFDhere').with(6, 'half \uFFFD');
    expect(texts).toEqual([...names.flatMap((name) => [name, name]), '1', '4', '0', '0']);
  });
});

test('an empty table keeps its header', async () => {
  const store = await Script.start([at(0)]).store();
  expect(await exported('surveys', 'csv', store)).toMatch(/^survey,question,.*\n$/);
  expect(await exported('surveys', 'json', store)).toBe('[]\n');
});

describe('output', () => {
  /** Its log cannot be read past the first event. */
  async function failing() {
    const store = await storeVillage();
    const read = (id, filter) => {
      if (filter.kinds.includes('noted')) throw new Error('The store went away.');
      return store.read(id, filter);
    };
    return { ...store, read };
  }

  test('a failure leaves the old file, and nothing beside it', async () => {
    const folder = scratch();
    const out = join(folder, 'notes.csv');
    writeFileSync(out, 'old');
    const writing = exportTable(await failing(), 'run', { table: 'notes', format: 'csv', out });
    await expect(writing).rejects.toThrow('went away');
    const all = exportFolder(await failing(), 'run', { format: 'csv', out: join(folder, 'all') });
    await expect(all).rejects.toThrow('went away');
    expect(readdirSync(folder)).toEqual(['notes.csv']);
    expect(readFileSync(out, 'utf8')).toBe('old');
  });

  test('so does stopping', async () => {
    const out = join(scratch(), 'steps.csv');
    const options = { table: 'steps', format: 'csv', out, signal: AbortSignal.abort() };
    await expect(exportTable(await storeVillage(), 'run', options)).rejects.toThrow('Stopped');
    expect(readdirSync(join(out, '..'))).toEqual([]);
  });

  test('a reader may stop early', async () => {
    const error = Object.assign(new Error('write EPIPE'), { code: 'EPIPE' });
    const out = new Writable({ write: (_chunk, _encoding, done) => done(error) });
    const writing = exportTable(await storeVillage(), 'run', {
      table: 'steps',
      format: 'csv',
      out,
    });
    await expect(writing).resolves.toMatchObject({ runId: 'run' });
  });

  test('a folder gets every table, and one that is in use is left alone', async () => {
    const out = join(scratch(), 'all');
    mkdirSync(out);
    const store = await storeVillage();
    const { counts } = await exportFolder(store, 'run', { format: 'parquet', out });
    expect(counts).toMatchObject({ steps: 14, calls: 3, surveys: 2, ties: 1 });
    for (const name of ['steps.parquet', 'codebook.csv', 'network.graphml']) {
      expect(existsSync(join(out, name))).toBe(true);
    }
    await expect(exportFolder(store, 'run', { format: 'csv', out })).rejects.toThrow('is in use');
  });

  test('an unknown table is refused with the choices', async () => {
    await expect(exported('constructor', 'csv')).rejects.toThrow(/no table.*agents, steps/);
  });
});

test('a trace has the used calls, the first and last step, and positions from step 0', async () => {
  const script = Script.start([at(3, 4)], { step: 2 })
    .take(2, { 0: { move: at(4, 4) } })
    .reply(3, 0, 'unused')
    .reply(3, 0, 'k')
    .take(3, { 0: { calls: ['k'], restUntil: 9 } })
    .reach(6);
  const out = join(scratch(), 'trace');
  const { warnings } = await exportTrace(await script.finish().store(), 'run', {
    out,
  });
  const read = (name) => JSON.parse(readFileSync(join(out, name), 'utf8'));
  const call = { func_name: 'plan', prompt: 'Well?', prompt_tokens: 10, max_tokens: 3 };
  const Ada = [{ ...call, ignore_eos: true, stop: null, reference_output: 'Yes.' }];
  expect(read('trace.json')).toEqual({ 2: {}, 3: { Ada }, 5: {} });
  expect(read('movement.json').Ada.map(String)).toEqual([3, 3, 3, 4, 4, 4, 4].map((x) => `${x},4`));
  expect(warnings).toEqual([expect.stringContaining('radius 2')]);
});
