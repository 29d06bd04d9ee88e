import type { Summary } from '../../src/runtime/summary.js';
import { medianOf, type Timed } from './lab.js';
import { markdownTable, paragraphs, times, type Section } from './section.js';
import type { RoundTrips } from './stopwatch.js';

const ROUNDS = 3;
const SETUPS = ['One process', 'One worker', 'Two workers'];

export const cluster: Section = {
  name: 'cluster',
  heading: 'Over Kafka and PostgreSQL (measured)',
  async write(lab) {
    const { kafka, postgres } = await lab.services('kafka', 'postgres');
    const common = ['--store', postgres!, '--trace', `${lab.data}/traces/busy`];
    const runs = SETUPS.map((): (Timed & { result: Summary })[] => []);
    for (let round = 0; round < ROUNDS; round++) {
      for (const [workers, taken] of runs.entries()) {
        const load = ['--agents', 1000, '--mode', 'metropolis', '--time-scale', 0];
        const transport = workers > 0 ? ['--kafka', kafka!, '--workers', workers] : [];
        const run = await lab.timed<Summary>('run', ...common, ...load, ...transport);
        await lab.command('runs', 'delete', run.result.runId, '--store', postgres!);
        taken.push(run);
      }
    }
    if (new Set(runs.flat().map(({ result }) => result.digest)).size > 1)
      throw new Error('The digests over Kafka and in one process differ.');
    const medians = runs.map((taken) => medianOf(taken, ({ result }) => result.wallSeconds));
    const rows = medians.map(({ result: { agents, steps, wallSeconds }, cpuSeconds }, workers) => [
      SETUPS[workers]!,
      wallSeconds.toFixed(1),
      Math.round((agents * steps) / wallSeconds),
      times(medians[0]!.result.wallSeconds / wallSeconds),
      cpuSeconds.toFixed(1),
    ]);
    const trips = await lab.script<RoundTrips>('kafka.ts', ['--kafka', kafka!, ...common]);
    return paragraphs(
      `\`busy\` with a model that answers at once, the median of ${ROUNDS} runs taken in turns. The scheduler, the workers, the\nbroker and the database all share the two cores. CPU time is that of the command and its workers.\nEach step of a walk is a round trip through the broker, and a second worker has no core of its own, so here it gains nothing.`,
      '```text\nmetropolis run --trace DATA/traces/busy --agents 1000 --mode metropolis --time-scale 0 --store URL --kafka HOSTS --workers 2\n```',
      markdownTable(['Agents run in', 'wall s', 'agent-steps/s', 'of one process', 'CPU s'], rows),
      `For one agent alone, a release takes ${trips.medianMs} ms to its stored commit at the median, and ${trips.p99Ms} ms at the 99th percentile.`,
    );
  },
};
