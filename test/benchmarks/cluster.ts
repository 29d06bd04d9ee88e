import { OnPostgres, requireOneDigest, type TimedRun } from './onPostgres.js';
import { markdownTable, paragraphs, times, type Section } from './section.js';
import type { RoundTrips } from './stopwatch.js';

const SETUPS = ['One process', 'One worker', 'Two workers'];

export const cluster: Section = {
  name: 'cluster',
  heading: 'Over Kafka and PostgreSQL (measured)',
  async write(lab) {
    const services = await OnPostgres.start(lab);
    const trace = ['--trace', `${lab.data}/traces/busy`];
    const load = [...trace, '--agents', 1000, '--mode', 'metropolis', '--time-scale', 0];
    const runs: TimedRun[] = [];
    for (const workers of SETUPS.keys()) runs.push(await services.run(lab, workers, load));
    requireOneDigest(runs);
    const rows = runs.map(({ result: { agents, steps, wallSeconds }, cpuSeconds }, workers) => [
      SETUPS[workers]!,
      wallSeconds.toFixed(1),
      Math.round((agents * steps) / wallSeconds),
      times(runs[0]!.result.wallSeconds / wallSeconds),
      cpuSeconds.toFixed(1),
    ]);
    const trips = await services.withDatabase((url) =>
      lab.script<RoundTrips>('kafka.ts', ['--kafka', services.kafka, '--store', url, ...trace]),
    );
    return paragraphs(
      'This is the worst case for workers: `busy`, whose turns compute almost nothing, with a model that answers at once.\nEach step of a walk is a round trip through the broker and the database. Those, the scheduler and the workers all share\nthe two cores. Each row is one run, and CPU time is that of the command and its workers.',
      '```text\nmetropolis run --trace DATA/traces/busy --agents 1000 --mode metropolis --time-scale 0 --store URL --kafka HOSTS --workers 2\n```',
      markdownTable(['Agents run in', 'wall s', 'agent-steps/s', 'of one process', 'CPU s'], rows),
      `For one agent alone, a release takes ${trips.medianMs} ms to its stored commit at the median, and ${trips.p99Ms} ms at the 99th percentile.`,
    );
  },
};
