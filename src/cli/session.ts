import { setFlagsFromString } from 'node:v8';
import type { RunRecord } from '../../actors/ports/store.js';
import { InputError } from '../../domain/errors.js';
import { unitOf } from '../../domain/stepUnit.js';
import { findRun } from '../runtime/history.js';
import type { Summary } from '../runtime/summary.js';
import type { ModuleSpec } from '../scenarios/module/prepare.js';
import { commandFor, inSession, print, printUnfinished, shellWord } from './command.js';
import { unlessInMemory, type CommonOptions } from './command.js';
import { INTERRUPTED } from './interrupts.js';
import type { ModelFlags } from './modelOptions.js';
import { describeProgress } from './progressLine.js';
import { follow } from './follow.js';
import { Highlights } from './highlights.js';
import { describeSummary } from './summaryText.js';
import type { BeginRun, ViewFlags } from './viewing.js';

export interface SessionFlags extends CommonOptions, ModelFlags, ViewFlags {
  readonly kafka?: string;
  readonly workers?: number;
  readonly view?: boolean;
}

/**
 * Between full collections, V8 lets the heap grow to four times what is alive, and in a long run that
 * is most of the process's memory. Node's own modules load more slowly once a flag has changed, so
 * call this when the run has begun.
 */
function limitHeapGrowth(): void {
  setFlagsFromString('--heap-growing-percent=100');
}

/** Drives one run from the command line: progress, Ctrl-C, the summary and the exit code. */
export async function runSession(flags: SessionFlags, begin: BeginRun): Promise<void> {
  const { kafka: hosts, workers } = flags;
  if (hosts === undefined && workers)
    throw new InputError('Workers talk through Kafka, so --workers needs --kafka HOSTS.');
  const kafka = hosts === undefined ? undefined : { brokers: hosts.split(','), workers };
  const highlights = new Highlights();
  const drive = { kafka, onEvents: highlights.collect };

  await inSession(flags, async (session) => {
    const viewing = flags.view ? await import('./viewing.js') : undefined;
    const live = await (viewing?.beginInView(session, flags, drive, begin) ??
      begin(session, drive));
    limitHeapGrowth();
    const resume = commandFor('resume', live.id, flags) + (hosts ? ` --kafka ${hosts}` : '');
    const texts = { title: `Run ${live.id}\n`, goOn: `Go on with: ${resume}` };
    const summary = await follow(flags, live, texts, (seconds) =>
      describeProgress(live.progress(), seconds, unitOf(live.world)),
    ).catch((error: unknown) => {
      process.stderr.write(
        `\n${unlessInMemory(flags, `All that was stored is safe. ${texts.goOn}`)}\n`,
      );
      throw error;
    });
    const store = await session.store();
    const excerpt = flags.json ? '' : await highlights.describe(store, live.id);
    print(flags, summary, () => excerpt + describeSummary(summary));
    if (summary.status !== 'finished') {
      const next = nextStep(summary, await findRun(store, live.id), resume, flags);
      printUnfinished(flags, summary.reason, next);
    }
    if (process.exitCode !== INTERRUPTED) await viewing?.serveUntilInterrupted(flags);
  });
}

/** The command that takes an unfinished run further. */
function nextStep(
  { status, reason = '' }: Summary,
  run: RunRecord,
  resume: string,
  flags: CommonOptions,
): string {
  if (status === 'paused') {
    const flag = /--budget(-tokens)?/.exec(reason)?.[0];
    return `Go on with: ${resume}${flag ? ` ${flag} MORE` : ''}`;
  }
  if (run.setup.source.kind !== 'module') return `Once that is mended, go on with: ${resume}`;
  return `Once the world file is mended, go on with: ${commandFor('fork', run.id, flags)} --at ${run.progress.step} --world ${shellWord((run.setup.source.spec as ModuleSpec).path)}`;
}
