import { Roster } from '../../analysis/reader/roster.js';
import type { History } from '../../runtime/history.js';
import { selectMembers } from '../../scenarios/targets.js';
import { runSurvey, type SurveyOptions, type SurveyResult } from '../survey/survey.js';
import type { ScheduledSurvey } from './study.js';

/** Runs one of a study's surveys on a run. */
export async function surveyOf(
  history: History,
  { survey, step, agents, where }: ScheduledSurvey,
  options: SurveyOptions,
): Promise<SurveyResult> {
  if (!where) return runSurvey(history, survey, { ...options, step, agents });
  const roster = await Roster.open(history);
  const selected = new Set(selectMembers(roster.members, where, `Survey "${survey.name}"`));
  const asked = agents ? roster.idsOf(agents) : roster.presentAt(step ?? history.run.progress.step);
  return runSurvey(history, survey, {
    ...options,
    step,
    agents: asked.filter((agent) => selected.has(agent)),
  });
}
