/* Measures the engine over Kafka: tsx test/benchmarks/kafka.ts --help */
import { Command } from 'commander';
import type { Store } from '../../actors/ports/store.js';
import { MetropolisError } from '../../domain/errors.js';
import type { Mode } from '../../domain/events.js';
import { openStore } from '../../infra/store/open.js';
import { wholeNumber } from '../../src/cli/command.js';
import { startRun } from '../../src/runtime/start.js';
import { prepareWorld } from '../../src/scenarios/prepare.js';
import { Stopwatch } from './stopwatch.js';
import { kafkaTransport } from '../../src/runtime/distributed/transport.js';

interface BenchmarkFlags {
  readonly kafka: string;
  readonly store: string;
  readonly trace: string;
  readonly agents: number;
  readonly steps: number;
  readonly workers: number;
}

/** It takes every agent through every step, so no agent-step that is counted was skipped. */
const MODE: Mode = 'metropolis';

async function measure(store: Store, flags: BenchmarkFlags, agents: number, workers: number) {
  const stopwatch = new Stopwatch();
  const live = await startRun(store, await prepareWorld({ trace: flags.trace, agents }), {
    mode: MODE,
    steps: flags.steps,
    models: { timeScale: 0 },
    transport: kafkaTransport({ brokers: flags.kafka.split(','), workers, storeUrl: flags.store }),
    onEvents: (events) => stopwatch.stored(events, performance.timeOrigin + performance.now()),
  });
  const summary = await live.done;
  await store.delete(live.id);
  if (summary.status !== 'finished') throw new MetropolisError(summary.reason);
  return { summary, stopwatch };
}

async function benchmark(flags: BenchmarkFlags): Promise<void> {
  const store = await openStore(flags.store, { create: true });
  try {
    const { summary, stopwatch } = await measure(store, flags, flags.agents, flags.workers);
    const { agents, steps, llmCalls, wallSeconds } = summary;
    const throughput = {
      agents,
      steps,
      workers: flags.workers,
      llmCalls,
      wallSeconds,
      agentStepsPerSecond: Math.round((agents * steps) / wallSeconds),
      releasedPerSecond: Math.round(stopwatch.released / wallSeconds),
    };
    const roundTrip = (await measure(store, flags, 1, 1)).stopwatch.roundTrips();
    process.stdout.write(
      `${JSON.stringify({ mode: MODE, modelled: true, throughput, roundTrip })}\n`,
    );
  } finally {
    await store.close();
  }
}

await new Command('benchmark')
  .description('Throughput with a model that answers at once, and the round trip of one agent.')
  .requiredOption('--kafka <hosts>', 'brokers')
  .requiredOption('--store <url>', 'a postgres:// URL. The runs are deleted afterwards')
  .requiredOption('--trace <dir>', 'the workload')
  .option('--agents <n>', 'agents, for throughput', wholeNumber(1), 1000)
  .option('--steps <n>', 'steps', wholeNumber(1), 360)
  .option('--workers <n>', 'workers, for throughput', wholeNumber(1), 2)
  .action(benchmark)
  .parseAsync();
