import { isDeepStrictEqual } from 'node:util';
import type { Member } from '../../../domain/world.js';
import { attributeValues } from '../../scenarios/targets.js';
import type { StudyDesign } from './study.js';

type Respondent = Pick<Member, 'name' | 'attributes'>;

/**
 * By agent, what is independent of all else in a study whose respondents never meet: the person, or the
 * group that was assigned whole. A name stands for one row of the table in every condition and sample.
 */
export function clustersOf(
  { independentRespondents, assign }: StudyDesign,
  members: readonly Respondent[],
): string[] | undefined {
  if (!independentRespondents) return undefined;
  const groups = assign?.cluster ? attributeValues(members, assign.cluster, 'assign.cluster') : [];
  const byName = new Map(members.map((member) => [member.name, member]));
  return members.map((member, agent) => {
    const group = groups[agent] ?? null;
    return group === null ? `person ${originalOf(member, byName).name}` : `group ${group}`;
  });
}

/** A row that is drawn again has the same attributes, under its name and a number. */
function originalOf(member: Respondent, byName: ReadonlyMap<string, Respondent>): Respondent {
  const first = byName.get(member.name.replace(/ \d+$/, '')) ?? member;
  const rowOf = ({ attributes }: Respondent) => ({ ...attributes, arm: undefined });
  return first !== member && isDeepStrictEqual(rowOf(first), rowOf(member)) ? first : member;
}
