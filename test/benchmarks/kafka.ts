/* Times one agent's steps over Kafka: tsx test/benchmarks/kafka.ts --help */
import { Command } from 'commander';
import { MetropolisError } from '../../domain/errors.js';
import { openStore } from '../../infra/store/open.js';
import { kafkaTransport } from '../../src/runtime/distributed/transport.js';
import { startRun } from '../../src/runtime/start.js';
import { prepareWorld } from '../../src/scenarios/prepare.js';
import { Stopwatch } from './stopwatch.js';

interface BenchmarkFlags {
  readonly kafka: string;
  readonly store: string;
  readonly trace: string;
}

async function benchmark({ kafka, store: storeUrl, trace }: BenchmarkFlags): Promise<void> {
  const store = await openStore(storeUrl, { create: true });
  try {
    const stopwatch = new Stopwatch();
    const live = await startRun(store, await prepareWorld({ trace, agents: 1 }), {
      mode: 'metropolis',
      models: { timeScale: 0 },
      transport: kafkaTransport({ brokers: kafka.split(','), workers: 1, storeUrl }),
      onEvents: (events) => stopwatch.stored(events, performance.timeOrigin + performance.now()),
    });
    const summary = await live.done;
    await store.delete(live.id);
    if (summary.status !== 'finished') throw new MetropolisError(summary.reason);
    process.stdout.write(`${JSON.stringify(stopwatch.roundTrips())}\n`);
  } finally {
    await store.close();
  }
}

await new Command('benchmark')
  .description('The round trip of one agent, with a model that answers at once.')
  .requiredOption('--kafka <hosts>', 'brokers')
  .requiredOption('--store <url>', 'a postgres:// URL. The run is deleted afterwards')
  .requiredOption('--trace <dir>', 'the workload')
  .action(benchmark)
  .parseAsync();
