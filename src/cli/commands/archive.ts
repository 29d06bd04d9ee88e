import type { Command } from 'commander';
import type { Loaded } from '../../analysis/archive/load.js';
import type { Saved } from '../../analysis/archive/save.js';
import type { ArchiveReplay } from '../../experiments/study/bundle/replay.js';
import { counted } from '../../util/format.js';
import { addCommand, commandFor, print, warn, withStore, type CommonOptions } from '../command.js';
import { stoppable } from '../interrupts.js';
import { showProgress } from '../../../infra/progress.js';

export function register(program: Command): void {
  const archive = program
    .command('archive')
    .description('carry a run or a study to another store in one file');
  addCommand(
    archive,
    'save <id>',
    'write a run with its ancestors, or a whole study, to one file',
    ['archive save pilot --out pilot.metropolis'],
  )
    .requiredOption('--out <file>', 'the file to write')
    .action(async (id: string, options: CommonOptions & { out: string }) => {
      const { saveArchive } = await import('../../analysis/archive/save.js');
      const saved = await withStore(options, (store) =>
        stoppable((signal) => saveArchive(store, id, { out: options.out, signal })),
      );
      print(options, saved, describeSaved);
    });
  addCommand(archive, 'load <file>', 'check an archive and add its runs to the store', [
    'archive load pilot.metropolis',
    'archive load pilot.metropolis --id their-pilot',
  ])
    .option('--id <name>', "the run's name in this store (default: the one that it had)")
    .action(async (file: string, options: CommonOptions & { id?: string }) => {
      const { checkArchive, loadArchive } = await import('../../analysis/archive/load.js');
      const loaded = await stoppable(async (signal) => {
        const checked = await checkArchive(file, signal);
        return withStore({ ...options, create: true }, (store) =>
          loadArchive(store, checked, { id: options.id, signal }),
        );
      });
      print(options, loaded, (loaded) => describeLoaded(loaded, options));
    });
  addCommand(
    archive,
    'replay <file>',
    "load an archive, audit and replay its runs, and write its study's report again",
    ['archive replay my-study.metropolis --out report'],
  )
    .option('--out <dir>', "the folder for a study's report (default: NAME-report)")
    .option('--trust-code', 'allow code that came in the archive to run')
    .option('--world <file>', 'a world file to use in place of the code in the archive')
    .action(replay);
}

async function replay(
  file: string,
  flags: CommonOptions & { out?: string; trustCode?: boolean; world?: string },
): Promise<void> {
  const [{ checkArchive }, { replayArchive }, { slug }] = await Promise.all([
    import('../../analysis/archive/load.js'),
    import('../../experiments/study/bundle/replay.js'),
    import('../../experiments/study/plan.js'),
  ]);
  let progress = 'Loading';
  const onProgress = (done: number, runs: number): void => {
    progress = `${done} of ${counted(runs, 'run')} replayed`;
  };
  const hideProgress = showProgress(() => progress);
  const replayed = await stoppable(async (signal) => {
    const archive = await checkArchive(file, signal);
    const {
      out = `${slug(archive.study?.outline.name ?? '')}-report`,
      trustCode,
      world: worldFile,
    } = flags;
    return withStore({ ...flags, create: true }, (store) =>
      replayArchive(store, archive, { out, trustCode, worldFile, signal, warn, onProgress }),
    );
  }).finally(hideProgress);
  print(flags, replayed, describeReplay);
  if (replayed.failures.length > 0) process.exitCode = 1;
}

function describeReplay({ runId, runs, head, agreed, failures, files }: ArchiveReplay): string {
  return [
    `"${runId}": ${agreed} of ${counted(agreed + failures.length, 'run')} passed the audit and replayed to the log. ${describeHead(head, runs)}`,
    ...failures.map((failure) => `  ${failure.runId}: ${failure.message}`),
    ...(files ? [`Report: ${files.html}`] : []),
  ].join('\n');
}

function describeSaved(saved: Saved): string {
  const { runId, runs, file, ancestors, events, answers, bytes, head } = saved;
  const ofRun = ancestors.length > 0 ? `, with its past in ${ancestors.join(', ')},` : '';
  const past = runs === undefined ? ofRun : `, a study with ${counted(runs, 'run')},`;
  return [
    `Saved "${runId}"${past} to ${file}: ${counted(events, 'event')}, ${counted(answers, 'answer')}, ${counted(bytes, 'byte')}.`,
    describeHead(head, runs),
  ].join('\n');
}

const describeHead = (head: string, runs: number | undefined): string =>
  runs === undefined ? `Its log ends in hash ${head}.` : `Its logs have the hash ${head}.`;

function describeLoaded(loaded: Loaded, options: CommonOptions): string {
  const { runId, runs, ancestors, version, status, hasCode, head } = loaded;
  const what = runs === undefined ? '' : `a study with ${counted(runs, 'run')}, `;
  const check = `Check it with: ${commandFor('audit', runId, options)}, and ${commandFor('replay', runId, options)}`;
  const code = `It carries its world's code, which runs only with --trust-code. Read it first: ${commandFor('runs code', runs === undefined ? runId : 'ID', options)}`;
  return [
    `Loaded "${runId}" (${what}${status}, made with Metropolis ${version}). ${describeHead(head, runs)}`,
    ...ancestors.map(
      ({ id, added }) => `Its ancestor "${id}" ${added ? 'came with it' : 'was here already'}.`,
    ),
    runs === undefined ? check : `Browse it with: ${commandFor('view', runId, options)}`,
    ...(hasCode ? [code] : []),
  ].join('\n');
}
