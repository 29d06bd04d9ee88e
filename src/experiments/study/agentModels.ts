import { namedModelOf } from '../../../domain/agentModels.js';
import { InputError } from '../../../domain/errors.js';
import { newcomersIn } from '../../../domain/intervention.js';
import type { Member } from '../../../domain/world.js';
import { foldName } from '../../../infra/files/names.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import { followsRule } from '../../analysis/reader/game.js';
import { checkAgentModels } from '../../runtime/agentModels.js';
import type { History } from '../../runtime/history.js';
import { loadWorld } from '../../scenarios/build.js';
import { selectMembers } from '../../scenarios/targets.js';
import { requireLogprobs } from '../survey/elicit/resolve.js';
import { labelOf, type ScheduledSurvey, type StudyCell } from './study.js';

/** The attribute by which a study's results are split by model. */
export const NAMED_MODEL = 'named_model';

/** The named model that plays a member, as reports call it. */
export function modelLabel({ started, run }: History, member: Member): string {
  if (followsRule(started, member)) return '(rule)';
  return namedModelOf(member, run.setup.traits.by) ?? '(main)';
}

function respondentsOf(
  { agents, where, survey }: ScheduledSurvey,
  members: readonly Member[],
): Member[] {
  const selected = where
    ? selectMembers(members, where, survey.name).map((id) => members[id]!)
    : members;
  const names = agents && new Set(agents.map((name) => foldName(String(name))));
  return selected.filter(({ name, institution }) => names?.has(foldName(name)) ?? !institution);
}

/** Refuses an unknown name in a cell, or a survey that its model cannot take, with any of its seeds, before another cell has cost money. */
export async function checkCellModels(cell: StudyCell, settings: ModelSettings): Promise<void> {
  // Each seed may draw other people, with other values of the attribute.
  const drawn = settings.by === undefined ? undefined : cell.bySeed?.values();
  for (const prepared of drawn ?? [cell.prepared]) {
    const { members } = await loadWorld(prepared);
    try {
      const everyone = [...members, ...newcomersIn(prepared.interventions ?? [])];
      const by = checkAgentModels(everyone, settings);
      for (const scheduled of cell.surveys ?? []) {
        const { questions } = scheduled.survey;
        if (!questions.some(({ elicit }) => elicit === 'probabilities')) continue;
        const models = respondentsOf(scheduled, everyone).map((one) => namedModelOf(one, by));
        requireLogprobs(questions, settings, new Set(models));
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(`Condition "${labelOf(cell)}": ${error.message}`);
    }
  }
}
