import type { RunRecord, Store } from '../../actors/ports/store.js';
import { InputError } from '../../domain/errors.js';
import { openTelemetry } from '../../infra/telemetry/open.js';
import { findRun } from '../runtime/history.js';
import type { LiveRun } from '../runtime/liveRun.js';
import type { SessionOptions } from '../runtime/session.js';
import type { Summary } from '../runtime/summary.js';
import type { Transport } from '../runtime/transport.js';
import type { ModuleSpec } from '../scenarios/module/prepare.js';
import { isServerUrl } from '../util/storeLocation.js';
import { IN_MEMORY, sanitize, print, warn, withStoreAnd, type CommonOptions } from './command.js';
import { onInterrupt } from './interrupts.js';
import { modelSettingsOf, type ModelFlags } from './modelOptions.js';
import { describeProgress, showProgress } from './progressLine.js';
import { Highlights } from './highlights.js';
import { commandFor, describeSummary, shellWord } from './summaryText.js';
import type { ViewFlags } from './viewing.js';

export interface SessionFlags extends CommonOptions, ModelFlags, ViewFlags {
  readonly kafka?: string;
  readonly workers?: number;
  readonly view?: boolean;
  readonly create?: boolean;
  /** The model flags, if they have been read already. */
  readonly settings?: SessionOptions['models'];
}

/** Drives one run from the command line: progress, Ctrl-C, the summary and the exit code. */
export async function runSession<Code>(
  flags: SessionFlags,
  load: () => Promise<Code>,
  begin: (code: Code, store: Store, options: SessionOptions) => Promise<LiveRun>,
): Promise<void> {
  const models = flags.settings ?? (await modelSettingsOf(flags));
  const transport = await transportOf(flags);
  const { tracer, close } = await openTelemetry(warn);
  const highlights = new Highlights();

  async function drive(
    code: Code,
    store: Store,
    options: SessionOptions,
    begun?: (live: LiveRun) => void,
  ): Promise<void> {
    const live = await begin(code, store, options);
    begun?.(live);
    const resume =
      commandFor('resume', live.id, flags) + (flags.kafka ? ` --kafka ${flags.kafka}` : '');
    const summary = await follow(live, resume);
    const excerpt = flags.json ? '' : await highlights.describe(store, live.id);
    print(flags, summary, () => excerpt + describeSummary(summary));
    if (summary.status === 'finished') return;
    const next = nextStep(summary, await findRun(store, live.id), resume, flags);
    process.stderr.write(`${sanitize(summary.reason ?? '')}\n${next}\n`);
    process.exitCode ||= 1;
  }

  try {
    await withStoreAnd(flags, load, async (store, code) => {
      const options = { models, transport, tracer, warn, onEvents: highlights.collect };
      if (!flags.view) return drive(code, store, options);
      const { driveInView } = await import('./viewing.js');
      return driveInView(store, flags, options, (viewed, begun) =>
        drive(code, store, viewed, begun),
      );
    });
  } finally {
    await close();
  }
}

/** The command that takes an unfinished run further. */
function nextStep(
  { status, reason = '' }: Summary,
  run: RunRecord,
  resume: string,
  flags: CommonOptions,
): string {
  if (flags.store === IN_MEMORY) return 'Its store was in memory, so it cannot be resumed.';
  if (status === 'paused') {
    const flag = /--budget(-tokens)?/.exec(reason)?.[0];
    return `Go on with: ${resume}${flag ? ` ${flag} MORE` : ''}`;
  }
  if (run.setup.source.kind !== 'module') return `Once that is mended, go on with: ${resume}`;
  return `Once the world file is mended, go on with: ${commandFor('fork', run.id, flags)} --at ${run.progress.step} --world ${shellWord((run.setup.source.spec as ModuleSpec).path)}`;
}

async function follow(live: LiveRun, resume: string): Promise<Summary> {
  const stopListening = onInterrupt(
    () => live.stop('It was told to stop.'),
    `Stopping once the calls in flight are logged. Press Ctrl-C again to drop them.`,
    `Go on with: ${resume}`,
  );
  process.stderr.write(`Run ${live.id}\n`);
  const hideProgress = showProgress((seconds) => describeProgress(live.progress(), seconds));
  try {
    return await live.done;
  } catch (error) {
    process.stderr.write(`\nAll that was stored is safe. Go on with: ${resume}\n`);
    throw error;
  } finally {
    hideProgress();
    stopListening();
  }
}

async function transportOf({
  kafka,
  workers,
  store,
}: SessionFlags): Promise<Transport | undefined> {
  if (kafka === undefined) {
    if (workers)
      throw new InputError('Workers talk through Kafka, so --workers needs --kafka HOSTS.');
    return undefined;
  }
  if (!isServerUrl(store))
    throw new InputError(
      'Workers share a PostgreSQL server, so --kafka needs --store postgres://…',
    );
  const { kafkaTransport } = await import('../runtime/distributed/transport.js');
  return kafkaTransport({ brokers: kafka.split(','), workers: workers ?? 0, storeUrl: store });
}
