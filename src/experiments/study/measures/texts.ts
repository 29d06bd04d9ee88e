import { InputError } from '../../../../domain/errors.js';
import type { Member } from '../../../../domain/world.js';
import { Roster } from '../../../analysis/reader/roster.js';
import { CausalItems } from '../../../analysis/why/items.js';
import type { CausalItem } from '../../../analysis/why/link.js';
import { namesIn, Phrase } from '../../../analysis/why/phrase.js';
import { PhraseTracer } from '../../../analysis/why/phraseTracer.js';
import { statementsByStep, type Statement } from '../../../analysis/why/statements.js';
import type { History } from '../../../runtime/history.js';
import type { Measure, MeasureContext, MeasureValue } from '../study.js';
import { labelTexts } from './coder.js';
import { SCRIPTED_KINDS } from './field.js';
import type { TextFilter, Written } from './schema.js';

/** The topics of the notes that hold what an agent said to others. */
const SPEECH = ['utterance', 'post'];
const YES_OR_NO = ['yes', 'no'];

export const isPerson = ({ institution, kind = '' }: Member): boolean =>
  !institution && !SCRIPTED_KINDS.includes(kind);

/** The notes and messages that `accepts` takes and that carry the phrase, if there is one. By step. */
export async function textsOf(
  history: History,
  { phrase, exact }: TextFilter,
  accepts: (statement: Statement, member: Member) => boolean,
): Promise<CausalItem[]> {
  const roster = await Roster.open(history);
  const items = new CausalItems(history, roster);
  const tracer =
    phrase && new PhraseTracer(items, Phrase.require(phrase, namesIn(history.started), exact));
  const found: CausalItem[] = [];
  for await (const page of statementsByStep(history, { beforeStep: history.run.progress.step })) {
    for (const statement of page) {
      if (!accepts(statement, roster.members[statement.agent]!)) continue;
      if (!tracer) found.push(items.of(statement));
      else if (tracer.phrase.match(statement.text)) {
        const item = items.cache(statement);
        if (await tracer.carries(item)) found.push(item);
      }
    }
  }
  return found;
}

/** Those of which a model finds the rubric true. Nothing, where it could not judge most of them. */
export async function meetingRubric(
  history: History,
  items: readonly CausalItem[],
  rubric: string | undefined,
  context: MeasureContext,
): Promise<readonly CausalItem[] | undefined> {
  if (rubric === undefined) return items;
  const question = { rubric: `Is this true of the text? ${rubric}`, labels: YES_OR_NO };
  const texts = items.map(({ text }) => text);
  const labels = await labelTexts(history, question, texts, context);
  return labels && items.filter(({ text }) => labels.get(text) === 'yes');
}

/** Such as ` that carries "X"`, to follow a noun. */
export function describeFilter({ phrase, rubric }: TextFilter): string {
  const parts = [
    phrase && `carries "${phrase}"`,
    rubric && `is model-labelled as: ${rubric.replace(/\.$/, '')}`,
  ];
  return phrase || rubric ? ` that ${parts.filter(Boolean).join(' and ')}` : '';
}

/** The share of people in a list of first times, which is in the order of steps. */
export async function shareOfPeople(
  history: History,
  times: Iterable<readonly [agent: number, step: number]>,
): Promise<MeasureValue> {
  const members = await history.members();
  const byAgent = new Map(members.flatMap((member, id) => (isPerson(member) ? [[id, 0]] : [])));
  const curve: [number, number][] = [];
  for (const [agent, step] of times) {
    if (byAgent.get(agent) !== 0) continue;
    byAgent.set(agent, 1);
    curve.push([step, (curve.length + 1) / byAgent.size]);
  }
  return { value: byAgent.size > 0 ? curve.length / byAgent.size : null, curve, byAgent };
}

/** A message that cites a note of its own turn only delivers that note. */
function isDelivery({ kind, agent, step, causes = [] }: Statement): boolean {
  return kind === 'sent' && causes.some((id) => id.startsWith(`n${agent}.${step}.`));
}

/** As `spread`, but a text that has the words and denies them does not count. */
export function codedSpread(filter: TextFilter): Omit<Measure, 'name'> {
  return {
    description: `Agents who have, by the end, a note or message${describeFilter(filter)}.`,
    unit: 'agents',
    curveLabel: 'Agents who have it',
    async read(history, context) {
      const texts = await textsOf(
        history,
        filter,
        (one, by) => !by.institution && !isDelivery(one),
      );
      const counted = await meetingRubric(history, texts, filter.rubric, context);
      if (!counted) return { value: null };
      const firstSteps = new Map<number, number>();
      for (const { agent, step } of counted) firstSteps.set(agent!, firstSteps.get(agent!) ?? step);
      const curve = Array.from(firstSteps.values(), (step, at) => [step, at + 1] as const);
      return { value: firstSteps.size, curve };
    },
  };
}

/** The share of people's texts under each label or, with `count`, of people who have one under it. */
export function coded(written: Written<'coded'>, where: string): Omit<Measure, 'name'> {
  const { rubric, labels, topics, phrase } = written;
  if (new Set(labels.map((label) => label.toLowerCase())).size < labels.length)
    throw new InputError(`${where} has a label twice. Remove one.`);
  const count = labels.find((label) => label.toLowerCase() === written.count?.toLowerCase());
  if (written.count !== undefined && count === undefined)
    throw new InputError(`${where}: "count" must be one of its labels: ${labels.join(', ')}.`);
  const accepts = (one: Statement, by: Member): boolean =>
    isPerson(by) &&
    (one.kind === 'sent' ? !topics && !isDelivery(one) : (topics ?? SPEECH).includes(one.topic));
  const noun = `${topics ? `${topics.join(' or ')} note` : 'utterance, post or message'}${describeFilter({ phrase })}`;
  return {
    description: count
      ? `The share of agents with any ${noun} model-labelled "${count}", by the rubric: ${rubric}`
      : `The share of each label, over every ${noun}, model-labelled by the rubric: ${rubric}`,
    unit: 'share',
    scale: { min: 0, max: 1 },
    ...(count && { curveLabel: `Agents with a text model-labelled "${count}"` }),
    async read(history, context) {
      const items = await textsOf(history, written, accepts);
      const texts = items.map(({ text }) => text);
      const given = await labelTexts(history, { rubric, labels }, texts, context);
      if (!given) return { value: null };
      const under = (label: string) => items.filter(({ text }) => given.get(text) === label);
      if (count)
        return shareOfPeople(
          history,
          under(count).map(({ agent, step }) => [agent!, step]),
        );
      const total = items.filter(({ text }) => given.has(text)).length;
      const shares = labels.map((label) => [label, under(label).length / total] as const);
      return { value: total > 0 ? Object.fromEntries(shares) : null };
    },
  };
}
