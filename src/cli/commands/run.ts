import { Option, type Command } from 'commander';
import { MODES, type Mode } from '../../../domain/events.js';
import type { Moment } from '../../scenarios/stepAt.js';
import { isServerUrl } from '../../util/storeLocation.js';
import { addCommand, IN_MEMORY, inSession, print, type CommonOptions } from '../command.js';
import { addDetachOption, addModelOptions } from '../modelOptions.js';
import { parseMoment } from '../moment.js';
import type { SessionFlags } from '../session.js';
import { addWorldOptions, choiceFromFlags, type WorldFlags } from '../worldOptions.js';
import { addViewOptions } from './view.js';
import { wholeNumber } from '../numberOptions.js';

interface NewRunFlags extends SessionFlags {
  readonly id?: string;
  readonly mode?: Mode;
  readonly steps?: number;
}

interface ForkFlags extends NewRunFlags {
  readonly at: Moment;
  readonly intervene?: string;
  readonly fresh?: boolean;
  readonly priority: boolean;
}

export function register(program: Command): void {
  const run = addCommand(
    program,
    'run [scenario]',
    'run a scenario, a world file or a trace; with none, the shipped town',
    [
      'run',
      'run --view',
      'run town.yaml --llm http://localhost:8000 --model llama-3-8b --mode runahead',
      'run --trace traces/morning --mode metropolis --gpus 8',
      'run --kafka localhost:9092 --workers 2 --store postgres://localhost/metropolis',
    ],
  );
  addSessionOptions(addWorldOptions(addNewRunOptions(run, 'lookahead'))).action(runAction);

  const resume = addCommand(program, 'resume <id>', 'go on with a run that was paused or cut off', [
    'resume town-1a2b3c',
    'resume big --budget 50',
  ]);
  addSessionOptions(
    resume
      .option('--steps <n>', 'lengthen the run to so many steps in all', wholeNumber(1))
      .option('--standby', 'wait, and take over when the process that holds the run dies'),
  ).action(resumeAction);

  const fork = addCommand(
    program,
    'fork <id>',
    'branch a run at a step or a round, and change something',
    ['fork base --at 120 --id whisper --intervene whisper.yaml', 'fork base --at 07:30 --fresh'],
  );
  addSessionOptions(
    addNewRunOptions(
      fork.requiredOption(
        '--at <step>',
        'the first step that the fork takes itself, or its time; in a game, the first round that it plays again',
        parseMoment,
      ),
      "the parent's",
    )
      .option('--intervene <file>', 'interventions, as YAML, JSON or CSV')
      .option(
        '--steps <n>',
        "how many steps to run from there (default: to the parent's end)",
        wholeNumber(1),
      )
      .option('--fresh', 'ask the model again, even where the parent made the same request')
      .option('--no-priority', "serve calls in the order asked (default: as the parent's were)"),
  ).action(forkAction);

  addCommand(
    program,
    'replay <id>',
    'run the agents again on the logged replies, and name the first event that differs',
    ['replay town-1a2b3c'],
  ).action(replayAction);
}

function addNewRunOptions(command: Command, defaultMode: string): Command {
  return command
    .option('--id <name>', 'a name for the run')
    .addOption(
      new Option(
        '--mode <mode>',
        `how to schedule, which never changes the outcome; by default ${defaultMode}`,
      ).choices(MODES),
    );
}

function addSessionOptions(command: Command): Command {
  // A run waits longest for its database, which can load while the engine does.
  command.hook('preAction', async () => {
    const { store } = command.opts<CommonOptions>();
    if (store === IN_MEMORY || isServerUrl(store)) return;
    (await import('../../../infra/store/folder/owner.js')).preloadOwner();
  });
  return addModelOptions(
    addViewOptions(
      addDetachOption(command)
        .option('--view', 'watch it in a browser; the offline model then keeps real time')
        .option('--kafka <hosts>', 'run the agents on workers, through these brokers')
        .option('--workers <n>', 'start so many workers on this machine', wholeNumber(0, 256)),
    ),
  );
}

async function runAction(
  scenario: string | undefined,
  flags: NewRunFlags & WorldFlags,
): Promise<void> {
  const { runSession } = await import('../session.js');
  const { start } = await import('../../service/runs.js');
  const { id, mode, steps, seed, priority } = flags;
  const choice = await choiceFromFlags(scenario, flags);
  await runSession(flags, (session, drive) =>
    start(session, choice, { ...drive, id, mode, steps, seed, priority }),
  );
}

async function resumeAction(
  id: string,
  flags: SessionFlags & { steps?: number; standby?: boolean },
): Promise<void> {
  const { runSession } = await import('../session.js');
  const { resume } = await import('../../service/runs.js');
  const standby = flags.standby ? new AbortController().signal : undefined;
  if (standby) process.stderr.write(`Standing by for ${id}.\n`);
  await runSession(flags, (session, drive) =>
    resume(session, id, { ...drive, steps: flags.steps, standby }),
  );
}

async function forkAction(parent: string, flags: ForkFlags): Promise<void> {
  const { runSession } = await import('../session.js');
  const { fork } = await import('../../service/runs.js');
  const { id, mode, steps, at, fresh, intervene: written } = flags;
  const priority = flags.priority ? undefined : false;
  await runSession(flags, async (session, drive) => {
    const request = { ...drive, id, mode, steps, at, fresh, priority, written };
    const live = await fork(session, parent, request);
    if (live.world.groups)
      process.stderr.write(
        `The fork plays from the start of round ${at}, and keeps the rounds before it.\n`,
      );
    return live;
  });
}

async function replayAction(id: string, flags: CommonOptions): Promise<void> {
  const { replay } = await import('../../service/runs.js');
  const { describeSummary } = await import('../summaryText.js');
  const summary = await inSession(flags, (session) => replay(session, id));
  const { difference } = summary;
  print(flags, summary, () =>
    difference
      ? `The replay of ${id} differs from its log. ${difference.message}`
      : `${describeSummary(summary)}\nThe replay agrees with the log in every event.`,
  );
  if (difference) process.exitCode = 1;
}
