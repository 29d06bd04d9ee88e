import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { EMPTY_LOG, toEntry } from '../../../domain/events.js';

export const progress = { status: 'running', step: 0, endStep: 10, agents: 3 };

export function chain(head, events) {
  return events.map((event) => (head = toEntry(event, head)));
}

export const acted = (step, agent = 0, more = {}) => ({ kind: 'acted', step, agent, ...more });

/** Creates a run whose log is its first event and then `events`, and gives that log. */
export async function createRun(store, id, events = [], { assets, ...run } = {}) {
  const first = { kind: run.parent ? 'forked' : 'started', step: run.firstStep ?? 0 };
  const entries = chain(EMPTY_LOG, [first, ...events]);
  const setup = { source: { kind: 'test', spec: id, assets } };
  await store.create({ id, setup, firstStep: 0, ...run }, { entries, progress });
  return entries;
}

export async function readAll(store, id, filter) {
  const entries = [];
  for await (const page of store.read(id, filter)) for (const entry of page) entries.push(entry);
  return entries;
}

export async function until(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries > 12_000) throw new Error(`Never came true: ${condition}`);
    await sleep(5);
  }
}

/** A process that appends to a run without end. `stored` is the last event that it saw stored. */
export function startWriter(
  location,
  id,
  { env = {}, fileBlocks = 'unlimited', textBytes = 10 } = {},
) {
  const script = fileURLToPath(new URL('writer.ts', import.meta.url));
  const command = [process.execPath, '--import', 'tsx', script, location, id, String(textBytes)];
  const child = spawn('sh', ['-c', `ulimit -f ${fileBlocks}; exec "$@"`, 'sh', ...command], {
    env: { ...process.env, ...env },
  });
  const writer = { child, stored: 0, stderr: '', ended: once(child, 'close') };
  child.stdout.on(
    'data',
    (text) => (writer.stored = Number(String(text).trim().split('\n').at(-1))),
  );
  child.stderr.on('data', (text) => (writer.stderr += text));
  return Object.assign(writer, {
    async reach(seq) {
      await until(() => writer.stored >= seq || child.exitCode !== null);
      if (writer.stored < seq) throw new Error(`The writer ended: ${writer.stderr}`);
    },
    kill: () => (child.kill('SIGKILL'), writer.ended),
  });
}
