import type { Command } from 'commander';
import type { History } from '../../runtime/history.js';
import type { SurveySessionOptions } from '../../experiments/survey/session.js';
import { counted } from '../../util/format.js';
import { addCommand, sanitize, print, warn, withStore } from '../command.js';
import type { CommonOptions } from '../command.js';
import { onInterrupt } from '../interrupts.js';
import { addModelOptions, modelSettingsOf, type ModelFlags } from '../modelOptions.js';
import { parseMoment, stepOf, type Moment } from '../moment.js';
import { showProgress } from '../progressLine.js';

interface SurveyFlags extends CommonOptions, ModelFlags {
  readonly step?: Moment;
}

const STEP = 'answer as at the start of this step, or at this time (default: the last reached)';
const GO_ON = 'The answers so far are stored. Run the command again to go on.';

export function register(program: Command): void {
  const interview = addCommand(
    program,
    'interview <id> <questions...>',
    'ask one agent open questions in turn, as it was at any step',
    ['interview base --agent "Pip Thistlewick" --step 300 "Any news?" "Who told you?"'],
  )
    .requiredOption('--agent <name>', 'whom to ask')
    .option('--step <n>', STEP, parseMoment);
  addModelOptions(interview).action(runInterview);

  const survey = addCommand(
    program,
    'survey <id> <file>',
    "put questions from YAML or a table to a run's agents, or to a table of people with no simulation",
    [
      'survey base questions.yaml',
      'survey people.csv questions.yaml',
      'survey base questions.csv --step 300 --agents "Pip Thistlewick" "Kit Marrowby"',
    ],
  )
    .option('--step <n>', STEP, parseMoment)
    .option('--agents <names...>', 'whom to ask, parted by spaces or commas (default: all)');
  addModelOptions(survey).action(runSurveyFile);
}

async function withSession(
  id: string,
  flags: SurveyFlags,
  use: (history: History, options: SurveySessionOptions) => Promise<void>,
): Promise<void> {
  const [{ isPopulation, openRespondents }, { openTelemetry }] = await Promise.all([
    import('../../experiments/survey/respondents.js'),
    import('../../../infra/telemetry/open.js'),
  ]);
  const models = await modelSettingsOf(flags);
  const telemetry = await openTelemetry(warn);
  const { tracer } = telemetry;
  const stopper = new AbortController();
  const stopping = 'Stopping once the calls in flight are stored. Press Ctrl-C again to drop them.';
  const stopListening = onInterrupt(() => stopper.abort(), stopping, GO_ON);
  try {
    await withStore({ ...flags, create: isPopulation(id) }, async (store) => {
      const history = await openRespondents(store, id, { models, warn });
      const step =
        flags.step === undefined ? undefined : await stepOf(flags.step, history, '--step');
      await use(history, { step, models, tracer, warn, signal: stopper.signal });
    });
  } finally {
    stopListening();
    await telemetry.close();
  }
}

async function runInterview(
  id: string,
  questions: string[],
  flags: SurveyFlags & { agent: string },
): Promise<void> {
  const [{ interview }, { describeInterview }] = await Promise.all([
    import('../../experiments/survey/interview.js'),
    import('../../experiments/survey/text.js'),
  ]);
  await withSession(id, flags, async (history, options) =>
    print(flags, await interview(history, flags.agent, questions, options), describeInterview),
  );
}

async function runSurveyFile(
  id: string,
  file: string,
  flags: SurveyFlags & { agents?: string[] },
): Promise<void> {
  const [{ readSurvey }, { runSurvey }, { describeSurvey }] = await Promise.all([
    import('../../experiments/survey/file.js'),
    import('../../experiments/survey/survey.js'),
    import('../../experiments/survey/text.js'),
  ]);
  const survey = await readSurvey(file);
  await withSession(id, flags, async (history, options) => {
    const names = new Set((await history.members()).map(({ name }) => name.toLowerCase()));
    const agents = flags.agents
      ?.flatMap((given) => (names.has(given.toLowerCase()) ? given : given.split(',')))
      .flatMap((name) => name.trim() || []);
    let answered = 0;
    const hideProgress = showProgress(() => counted(answered, 'answer'));
    const result = await runSurvey(history, survey, {
      ...options,
      agents,
      onAnswer: () => answered++,
    }).finally(hideProgress);
    print(flags, result, describeSurvey);
    if (result.status === 'finished') return;
    process.stderr.write(`${sanitize(result.reason ?? '')}\n${GO_ON}\n`);
    process.exitCode ||= 1;
  });
}
