import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Measurement } from '../../src/experiments/bench/bench.js';
import type { Summary } from '../../src/runtime/summary.js';
import { comparedRows, comparisonNote, requireSameWork } from './compare.js';
import { medianOf, type InTurns, type Lab, type Timed, type TimedCommand } from './lab.js';
import { markdownTable, paragraphs, times, whole, type Section } from './section.js';

const HEADER = ['wall s', 'CPU s', 'peak MB'];
const costsOf = ({ seconds, cpuSeconds, peakMb }: Timed): number[] => [seconds, cpuSeconds, peakMb];

type Runs = InTurns<TimedCommand<Summary>>;

/** Each run goes into a new store. */
async function runInTurns(lab: Lab, rounds: number, ...args: (string | number)[]): Promise<Runs> {
  const runs = await lab.inTurns(rounds, (build) =>
    build.timed<Summary>('run', ...args, ...lab.newStore()),
  );
  requireSameWork(runs);
  return runs;
}

/** How many times as long the larger runs take. */
function growth(small: Runs, large: Runs): string {
  const ratio = (from: readonly Timed[], to: readonly Timed[]): string =>
    times(medianOf(to).seconds / medianOf(from).seconds);
  const ours = `${ratio(small.ours, large.ours)} the time`;
  if (!small.theirs || !large.theirs) return ours;
  return `${ours} (${ratio(small.theirs.runs, large.theirs.runs)} in ${large.theirs.name})`;
}

export const commands: Section = {
  name: 'commands',
  heading: 'Whole commands (measured, on the offline model)',
  async write(lab) {
    const starts = await lab.inTurns(5, async (build) => {
      const store = lab.newStore();
      const first = await build.timed('run', '--steps', 1, ...store);
      return { first, listed: await build.timed('runs', ...store) };
    });
    const small = await runInTurns(lab, 3, '--agents', 350, '--gpus', 6);
    const large = await runInTurns(lab, 1, '--agents', 3500, '--gpus', 64);
    const table = resolve(lab.data, 'people/gss-agents.csv');
    writeFileSync(lab.path('people.yaml'), `residents: ${JSON.stringify(table)}\n`);
    const survey = ['run', lab.path('people.yaml'), '--gpus', 64, ...lab.newStore()];
    const people = { ours: [await lab.timed<Summary>(...survey)] };
    const [python] = await lab.command<Measurement[]>(
      ...['bench', 'test/benchmarks/walkers.py', '--modes', 'lookahead', ...lab.newStore()],
    );
    const townRows = (name: string, runs: Runs): string[][] =>
      comparedRows(name, runs, (run) => [...costsOf(run), run.result.seconds]);
    return paragraphs(
      'Each run goes into a new store folder. The figures for these two commands are the median of five.',
      markdownTable(
        ['Command', ...HEADER],
        [
          ...comparedRows('`run --steps 1`', starts, ({ first }) => costsOf(first)),
          ...comparedRows('`runs`', starts, ({ listed }) => costsOf(listed)),
        ],
      ),
      'These towns live a morning hour. The smallest is the median of three runs.\n`people.yaml` holds only `residents: DATA/people/gss-agents.csv`, a table of 3,505.',
      ...comparisonNote(lab),
      markdownTable(
        ['Command', ...HEADER, 'modelled s'],
        [
          ...townRows('`run --agents 350 --gpus 6`', small),
          ...townRows('`run --agents 3500 --gpus 64`', large),
          ...townRows('`run people.yaml --gpus 64`', people),
        ],
      ),
      `Ten times the residents take ${growth(small, large)}. Python agents who call no model take ${whole(python!.agentStepsPerSecond)} turns a second\n(\`bench test/benchmarks/walkers.py --modes lookahead --store DIR\`).`,
    );
  },
};

function platform(agents: number, activity: number, steps: number): (string | number)[] {
  const size = ['--agents', agents, '--set', `activity=${activity}`, '--steps', steps];
  return ['examples/platform/feed.yaml', ...size, '--time-scale', 0];
}

export const length: Section = {
  name: 'length',
  heading: 'Memory and the length of a run (measured, on the offline model)',
  async write(lab) {
    const short = await lab.timed('run', ...platform(1000, 0.1, 60), ...lab.newStore());
    const long = await lab.timed('run', ...platform(1000, 0.1, 600), ...lab.newStore());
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
    const small = await runInTurns(lab, 3, ...platform(100_000, 0.01, 20));
    const large = await runInTurns(lab, 1, ...platform(1_000_000, 0.01, 20));
    return paragraphs(
      'The platform for 20 steps with 1% active, into a new store folder, with a model that answers at once.\nNode keeps its own heap limit. The smaller size is the median of three runs.',
      ...comparisonNote(lab),
      '```text\nmetropolis run examples/platform/feed.yaml --agents 1000000 --set activity=0.01 --steps 20 --time-scale 0\n```',
      markdownTable(
        ['Run', ...HEADER],
        [
          ...comparedRows('100,000 users', small, costsOf),
          ...comparedRows('1,000,000 users', large, costsOf),
        ],
      ),
      `Ten times the users take ${growth(small, large)}.`,
    );
  },
};
