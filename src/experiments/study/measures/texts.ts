import { z } from 'zod';
import { InputError } from '../../../../domain/errors.js';
import { defineMeasure, type FinishedRun, type Measures } from '../../../../domain/measure.js';
import type { Measure } from '../../../../domain/measure.js';
import type { AnswerCoding } from '../study.js';

/** The topics of the notes that hold what an agent said to others. */
const SPEECH = ['utterance', 'post'];

const text = z.string().trim().min(1);
const phrase = text.regex(/[\p{L}\p{N}\p{So}]/u, 'has no word in it. Give a few words of the news');
const rubric = text.max(4000);
const exact = z.boolean().optional();

const spread = defineMeasure({
  options: z.object({ phrase, exact, rubric: rubric.optional() }),
  description: ({ phrase, rubric }) =>
    rubric
      ? `Agents who have, by the end, a note or message that carries "${phrase}" and is model-labelled as: ${rubric.replace(/\.$/, '')}.`
      : `Agents who have a note of "${phrase}" by the end, with those who knew it from the start.`,
  unit: 'agents',
  curveLabel: ({ rubric }) => (rubric ? 'Agents who have it' : 'Agents who know'),
  async read(run, { phrase, exact, rubric }) {
    const isCounted = ({ agent }: { agent: number }): boolean => !run.members[agent]!.institution;
    const texts = rubric ? await run.texts(isCounted, { phrase, exact }) : [];
    const known = rubric
      ? (await run.code(texts, rubric)).filter(({ label }) => label === 'yes')
      : await run.spread(phrase, { exact });
    const firstSteps = new Map<number, number>();
    for (const { agent, step } of known) firstSteps.set(agent, firstSteps.get(agent) ?? step);
    const hasData = known.length > 0 || (await hasTexts(run));
    return {
      value: firstSteps.size,
      curve: Array.from(firstSteps.values(), (step, at) => [step, at + 1] as const),
      n: run.members.filter(({ institution }) => !institution).length,
      missing: hasData ? undefined : 'no agent wrote a note or a message',
    };
  },
});

async function hasTexts(run: FinishedRun): Promise<boolean> {
  const notes = run.notes()[Symbol.asyncIterator]();
  const { done } = await notes.next();
  await notes.return?.();
  return !done || (await run.texts(() => true)).length > 0;
}

const codedOptions = z.object({
  of: text.optional(),
  phrase: phrase.optional(),
  exact,
  rubric,
  labels: z.array(text.max(60)).min(2).max(30),
  count: text.optional(),
  topics: z.array(text).min(1).optional(),
});
type CodedOptions = z.output<typeof codedOptions>;

const countedLabel = ({ labels, count }: CodedOptions): string | undefined =>
  labels.find((label) => label.toLowerCase() === count?.toLowerCase());

function nounOf({ of, topics, phrase }: CodedOptions): string {
  if (of) return `answer to ${of}`;
  const kind = topics ? `${topics.join(' or ')} note` : 'utterance, post or message';
  return phrase ? `${kind} that carries "${phrase}"` : kind;
}

/**
 * The share of people's texts under each label or, with `count`, of people who have one under it.
 * With `of`, the texts are the answers to an open question, which `readCodedAnswers` reads.
 */
const coded = defineMeasure({
  options: codedOptions,
  description: (options) =>
    options.count
      ? `The share of ${options.of ? 'respondents whose' : 'agents with any'} ${nounOf(options)}${options.of ? ' is' : ''} model-labelled "${countedLabel(options)}", by the rubric: ${options.rubric}`
      : `The share of each label, over every ${nounOf(options)}, model-labelled by the rubric: ${options.rubric}`,
  unit: 'share',
  curveLabel: (options) =>
    options.count && !options.of
      ? `Agents with a text model-labelled "${countedLabel(options)}"`
      : undefined,
  check({ where }, options) {
    const { of, labels, count } = options;
    const filter = (['phrase', 'exact', 'topics'] as const).find(
      (key) => options[key] !== undefined,
    );
    if (of && filter)
      throw new InputError(
        `${where} codes every answer to ${of}, so "${filter}" does not apply. Remove it.`,
      );
    if (new Set(labels.map((label) => label.toLowerCase())).size < labels.length)
      throw new InputError(`${where} has a label twice. Remove one.`);
    if (count !== undefined && countedLabel(options) === undefined)
      throw new InputError(`${where}: "count" must be one of its labels: ${labels.join(', ')}.`);
  },
  async read(run, options) {
    const { rubric, labels, topics } = options;
    const texts = await run.texts(
      ({ agent, topic, isMessage }) =>
        run.people.has(agent) && (isMessage ? !topics : (topics ?? SPEECH).includes(topic)),
      options,
    );
    const missing = texts.length > 0 ? undefined : `there is no ${nounOf(options)} to code`;
    const labelled = await run.code(texts, rubric, labels);
    const under = (wanted: string) => labelled.filter(({ label }) => label === wanted);
    const count = countedLabel(options);
    if (count) return { missing, ...run.share(under(count)) };
    if (missing) return { missing };
    const shares = labels.map((label) => [label, under(label).length / labelled.length] as const);
    return { value: Object.fromEntries(shares), n: labelled.length };
  },
});

/** What an entry asks for, if it codes the answers to a question. */
export function answerCodingOf(
  definition: Measure,
  given: unknown,
  where: string,
): AnswerCoding | undefined {
  if (definition !== coded) return undefined;
  const options = codedOptions.parse(given);
  const { of, rubric, labels } = options;
  return of === undefined ? undefined : { of, rubric, labels, count: countedLabel(options), where };
}

export const TEXT_MEASURES: Measures = { spread, coded };
