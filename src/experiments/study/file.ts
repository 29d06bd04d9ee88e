import { parse } from 'node:path';
import { InputError } from '../../../domain/errors.js';
import type { Started } from '../../../domain/events.js';
import type { Intervention } from '../../../domain/intervention.js';
import { startedEvent } from '../../../domain/state/validation.js';
import { NameIndex, requireDistinct } from '../../../infra/files/nameIndex.js';
import { readDocument } from '../../../infra/files/documents/document.js';
import { resolveBeside } from '../../../infra/files/folder.js';
import { foldName } from '../../../infra/files/names.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import { readSurvey, resolveQuestions } from '../survey/file.js';
import type { Survey } from '../survey/question.js';
import { describeRecipients, describeIntervention } from '../../analysis/reader/describe.js';
import { loadWorld } from '../../scenarios/build.js';
import { readInterventionEntries, resolveInterventions } from '../../scenarios/interventions.js';
import { prepareWorld } from '../../scenarios/prepare.js';
import { builtIn, requireMeasurable } from './measures/builtIn.js';
import { stepAt } from '../../scenarios/stepAt.js';
import { MAX_RUNS, studySchema, type WrittenStudy, type WrittenSurvey } from './schema.js';
import { formatValue, type StudyCell, type ScheduledSurvey, type Study } from './study.js';

type Condition = NonNullable<WrittenStudy['conditions']>[number];
type Settings = Record<string, unknown>;

/** Reads a study and all that it names. A fault in any condition shows before anything is run. */
export async function readStudy(path: string): Promise<Study> {
  const written = await readDocument(path, studySchema);
  const { conditions = [{ name: 'base' }], grid = {} } = written;
  const seeds =
    typeof written.seeds === 'number'
      ? Array.from({ length: written.seeds }, (_, at) => at + 1)
      : written.seeds;
  if (new Set(seeds).size < seeds.length)
    throw new InputError(`${path}: a seed is given twice, and would count twice. Remove one.`);
  const runs = Object.values(grid).reduce(
    (n, { length }) => n * length,
    conditions.length * seeds.length,
  );
  if (runs > MAX_RUNS)
    throw new InputError(`${path} asks for ${runs} runs, and the limit is ${MAX_RUNS}. Split it.`);
  requireDistinct(conditions, 'conditions', path);
  const measures = (written.measures ?? []).map((one) => builtIn(one, path));
  requireDistinct(measures, 'measures', path);

  const surveys: Survey[] = [];
  for (const [at, survey] of (written.surveys ?? []).entries())
    surveys.push(await surveyOf(survey, at, path));
  requireDistinct(surveys, 'surveys', path);
  const cells: StudyCell[] = [];
  for (const parameters of pointsOf(grid, path))
    for (const condition of conditions)
      cells.push(await cellOf(path, written, condition, parameters, surveys));

  const { question, mode, sideBySide, forks } = written;
  return {
    name: written.name ?? parse(path).name,
    question,
    cells,
    seeds,
    measures,
    models: { ...(cells[0]!.prepared.models as ModelSettings | undefined), ...written.models },
    mode,
    sideBySide,
    forks,
    warnings: [...new Set(cells.flatMap(({ prepared }) => prepared.warnings))],
  };
}

function pointsOf(grid: Record<string, unknown[]>, path: string): Settings[] {
  return Object.entries(grid).reduce<Settings[]>(
    (points, [key, values]) => {
      if (new Set(values.map(formatValue)).size < values.length)
        throw new InputError(`${path}: grid.${key} has a value twice. Remove one.`);
      return points.flatMap((point) => values.map((value) => ({ ...point, [key]: value })));
    },
    [{}],
  );
}

async function surveyOf(
  { name, questions }: WrittenSurvey,
  at: number,
  path: string,
): Promise<Survey> {
  const survey =
    typeof questions === 'string'
      ? await readSurvey(resolveBeside(path, questions))
      : {
          name: `survey${at + 1}`,
          questions: resolveQuestions(questions, `${path}, survey ${at + 1}`),
        };
  return { ...survey, name: name ?? survey.name };
}

function overridesOf(
  written: WrittenStudy,
  own: Settings,
  parameters: Settings,
  where: string,
): Settings {
  const varied = Object.keys(parameters).map(foldName);
  const clash = Object.keys(own).find((key) => varied.includes(foldName(key)));
  if (clash !== undefined)
    throw new InputError(`${where} sets ${clash}, which the grid varies. Keep one of the two.`);
  const overrides = { ...written.set, ...parameters, ...own };
  const shared = Object.keys(overrides).find((key) => /^(seed|models)(\.|$)/.test(foldName(key)));
  if (shared === undefined) return overrides;
  throw new InputError(
    `${where}: ${shared} cannot be set or varied. All conditions share the study's "seeds" and "models".`,
  );
}

async function cellOf(
  path: string,
  written: WrittenStudy,
  { name, set = {}, interventions = [] }: Condition,
  parameters: Settings,
  surveys: readonly Survey[],
): Promise<StudyCell> {
  const where = `${path}, condition "${name}"`;
  const overrides = overridesOf(written, set, parameters, where);
  const scenario = written.scenario && resolveBeside(path, written.scenario);
  const base = await prepareWorld({ scenario, overrides }).catch((error: unknown) => {
    throw error instanceof InputError ? new InputError(`${where}: ${error.message}`) : error;
  });
  const world = await loadWorld(base);
  const started = startedEvent(world, 0);
  const ownLength = Object.keys({ ...parameters, ...set }).some((key) => foldName(key) === 'steps');
  const steps = ownLength ? world.steps : (written.steps ?? world.steps);
  const endStep = started.step + steps;

  const scheduled = base.interventions ?? [];
  const members = [...started.members, ...newcomersIn(scheduled)];
  const added = resolveInterventions(
    typeof interventions === 'string'
      ? await readInterventionEntries(resolveBeside(path, interventions))
      : interventions,
    { source: base.source, members, calendar: started.calendar, defaultStep: started.step },
    where,
  );
  const late = added.find(({ step }) => step >= endStep);
  if (late)
    throw new InputError(
      `${where}: an intervention is at step ${late.step}, and the run ends at step ${endStep}. Move it, or raise "steps".`,
    );
  for (const measure of written.measures ?? []) requireMeasurable(measure, started, endStep, path);
  const everyone = [...members, ...newcomersIn(added)];
  const names = new NameIndex('agent', new Map(everyone.map(({ name }) => [name, name])));
  return {
    condition: name,
    parameters,
    prepared: { ...base, interventions: [...scheduled, ...added] },
    steps,
    surveys: surveys.map((survey, at): ScheduledSurvey => {
      const here = `${where}, survey "${survey.name}"`;
      const step = surveyStep(written.surveys![at]!, started, endStep, here);
      const agents = written.surveys![at]!.agents?.map((agent) => names.get(agent, here));
      return { survey, step, agents };
    }),
    changes: [
      ...Object.entries(set).map(([key, value]) => `${key} is ${formatValue(value)}`),
      ...added.map((one) => describeAdded(one, started)),
    ],
  };
}

const newcomersIn = (interventions: readonly Intervention[]): Started['members'] =>
  interventions.flatMap((one) => (one.kind === 'join' ? one.member : []));

function surveyStep(
  { step, time }: WrittenSurvey,
  started: Started,
  endStep: number,
  where: string,
): number {
  if (step !== undefined && time !== undefined)
    throw new InputError(`${where} has a step and a time. Remove one.`);
  const at = time === undefined ? (step ?? endStep) : stepAt(time, started, where);
  if (at >= started.step && at <= endStep) return at;
  throw new InputError(
    `${where} is at step ${at}, and the run has steps ${started.step} to ${endStep}. Move it, or raise "steps".`,
  );
}

function describeAdded(intervention: Intervention, started: Started): string {
  const to = describeRecipients(intervention);
  return `At step ${intervention.step}, ${to ? `to ${to}: ` : ''}${describeIntervention(intervention, started)}`;
}
