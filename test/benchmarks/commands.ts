import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Measurement } from '../../src/experiments/bench/bench.js';
import type { Summary } from '../../src/runtime/summary.js';
import { medianOf, type Lab, type Timed } from './lab.js';
import { markdownTable, paragraphs, times, whole, type Section } from './section.js';

let stores = 0;
const newStore = (lab: Lab): string[] => ['--store', lab.path(`store-${stores++}`)];

const row = (name: string, { seconds, cpuSeconds, peakMb }: Timed) => [
  name,
  seconds.toFixed(seconds < 10 ? 2 : 0),
  cpuSeconds.toFixed(1),
  peakMb,
];
const HEADER = ['Command', 'wall s', 'CPU s', 'peak MB'];

export const commands: Section = {
  name: 'commands',
  heading: 'Whole commands (measured, on the offline model)',
  async write(lab) {
    const [first, listed]: [Timed[], Timed[]] = [[], []];
    for (let round = 0; round < 5; round++) {
      const store = newStore(lab);
      first.push(await lab.timed('run', '--steps', 1, ...store));
      listed.push(await lab.timed('runs', ...store));
    }
    const small = await lab.timed('run', '--agents', 350, '--gpus', 6, ...newStore(lab));
    const large = await lab.timed('run', '--agents', 3500, '--gpus', 64, ...newStore(lab));
    const table = resolve(lab.data, 'people/gss-agents.csv');
    writeFileSync(lab.path('people.yaml'), `residents: ${JSON.stringify(table)}\n`);
    const people = await lab.timed('run', lab.path('people.yaml'), '--gpus', 64, ...newStore(lab));
    const [python] = await lab.command<Measurement[]>(
      ...['bench', 'test/benchmarks/walkers.py', '--modes', 'lookahead', ...newStore(lab)],
    );
    return paragraphs(
      'Each run goes into a new store folder, and lasts a morning hour unless it says otherwise. The first two rows are\nthe median of five. `people.yaml` holds only `residents: DATA/people/gss-agents.csv`, a table of 3,505.',
      markdownTable(HEADER, [
        row('`run --steps 1`', medianOf(first)),
        row('`runs`', medianOf(listed)),
        row('`run --agents 350 --gpus 6`', small),
        row('`run --agents 3500 --gpus 64`', large),
        row('`run people.yaml --gpus 64`', people),
      ]),
      `Ten times the residents take ${times(large.seconds / small.seconds)} the time. Python agents who call no model take ${whole(python!.agentStepsPerSecond)} turns a second\n(\`bench test/benchmarks/walkers.py --modes lookahead --store DIR\`).`,
      'On the virtual clock, a resident who walks alone waits for one flush of the disk at each step, since nothing is\nreleased before its commit is stored. A town so makes about one flush for every two turns, and a slow disk slows it.',
    );
  },
};

function runPlatform(lab: Lab, agents: number, activity: number, steps: number) {
  const size = ['--agents', agents, '--set', `activity=${activity}`, '--steps', steps];
  const args = ['examples/platform/feed.yaml', ...size, '--time-scale', 0, ...newStore(lab)];
  return lab.timed<Summary>('run', ...args);
}

export const length: Section = {
  name: 'length',
  heading: 'Memory and the length of a run (measured, on the offline model)',
  async write(lab) {
    const short = await runPlatform(lab, 1000, 0.1, 60);
    const long = await runPlatform(lab, 1000, 0.1, 600);
    return paragraphs(
      `The platform with 1,000 users, into a new store folder, peaks at ${whole(short.peakMb)} MB in 60 steps and at ${whole(long.peakMb)} MB in 600:\n${times(long.peakMb / short.peakMb)}.`,
      '```text\nmetropolis run examples/platform/feed.yaml --agents 1000 --steps 600 --time-scale 0\n```',
    );
  },
};

export const million: Section = {
  name: 'million',
  heading: 'A million users (measured, on the offline model)',
  async write(lab) {
    const rows = [];
    for (const users of [100_000, 1_000_000])
      rows.push(row(`${whole(users)} users`, await runPlatform(lab, users, 0.01, 20)));
    return paragraphs(
      'The platform for 20 steps with 1% active, into a new store folder, with a model that answers at once.\nNode keeps its own heap limit.',
      '```text\nmetropolis run examples/platform/feed.yaml --agents 1000000 --set activity=0.01 --steps 20 --time-scale 0\n```',
      markdownTable(['Run', ...HEADER.slice(1)], rows),
    );
  },
};
