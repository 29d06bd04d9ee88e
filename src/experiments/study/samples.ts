import { replyId } from '../../../domain/causes.js';
import { isEmbedding } from '../../../domain/model.js';
import { createRandom } from '../../../domain/random.js';
import { formatMessages } from '../../analysis/export/tables/calls.js';
import type { SurveyAnswer } from '../../analysis/reader/answers.js';
import { withToolCalls } from '../../analysis/reader/describe.js';
import type { History } from '../../runtime/history.js';
import { codedQuestion } from './codedAnswers.js';
import type { SampledAnswer } from './results.js';
import type { StudyDesign } from './study.js';

/* The few answers that a report shows with their prompts. What they say plays no part in the draw. */

/** A study shows about this many in all. */
const SAMPLES = 4;
/** A turn may have no call to show, so this many times the needed turns are drawn. */
const SPARE_TURNS = 10;

/** Keeps the items that draw the lowest numbers. An item draws the same number in every condition. */
class Draw<Item> {
  #kept: { item: Item; rank: number }[] = [];

  constructor(
    private readonly seed: number,
    private readonly size: number,
  ) {}

  offer(item: Item, ...key: (string | number)[]): void {
    const rank = createRandom(this.seed, 'samples', ...key).next();
    if (rank >= (this.#kept[this.size - 1]?.rank ?? Infinity)) return;
    this.#kept = [...this.#kept, { item, rank }].sort((a, b) => a.rank - b.rank);
    this.#kept.splice(this.size);
  }

  get items(): Item[] {
    return this.#kept.map(({ item }) => item);
  }
}

/**
 * Of a run of the first seed in one of the first cells: answers to the question that is the primary
 * outcome, or else calls of the run itself, or else any survey answers. Other runs give none.
 */
export async function sampleAnswers(
  history: History,
  design: StudyDesign,
  cell: number,
  surveyed: readonly SurveyAnswer[],
): Promise<SampledAnswer[]> {
  const { id: runId, setup } = history.run;
  if (setup.seed !== design.seeds[0] || cell >= SAMPLES) return [];
  const count = Math.max(1, Math.floor(SAMPLES / design.cells.length));
  const asked = surveyed.filter(({ skipped }) => !skipped);
  const ofPrimary = answersToPrimary(design, cell, asked);
  const calls = ofPrimary.length > 0 ? [] : await sampleCalls(history, count);
  if (calls.length > 0) return calls.map((call) => ({ ...call, runId, cell }));

  const draw = new Draw<SurveyAnswer>(setup.seed, count);
  for (const one of ofPrimary.length > 0 ? ofPrimary : asked)
    draw.offer(one, one.agent, one.survey, one.question, one.task ?? 0);
  return draw.items.map(
    ({ agent, name, step, survey, question, task, messages, reply, refusal }) => ({
      runId,
      cell,
      agent,
      name,
      step,
      purpose: `${survey}.${question}`,
      answer: { survey, question, task },
      prompt: formatMessages(messages),
      reply,
      refusal,
    }),
  );
}

function answersToPrimary(
  { analysis, measures, cells }: StudyDesign,
  cell: number,
  asked: readonly SurveyAnswer[],
): readonly SurveyAnswer[] {
  const primary = analysis?.primary ?? measures[0]?.name;
  if (primary === undefined) return asked;
  const coding = measures.find(({ name }) => name === primary)?.coding;
  const coded = coding && codedQuestion(coding, cells[cell]!.surveys);
  const topic = coded ? `${coded.survey}.${coded.question.id}` : primary;
  return asked.filter(({ survey, question }) =>
    [`${survey}.${question}`, `${survey}.${question}.change`].includes(topic),
  );
}

/** One call from each of a few turns. In a game it is a call that asked for a decision. */
async function sampleCalls(
  history: History,
  count: number,
): Promise<Omit<SampledAnswer, 'runId' | 'cell'>[]> {
  const { seed } = history.run.setup;
  const draw = new Draw<{ agent: number; step: number; calls: readonly string[] }>(
    seed,
    count * SPARE_TURNS,
  );
  for await (const page of history.events({ kinds: ['acted'] }))
    for (const { agent, step, calls } of page)
      if (calls?.length) draw.offer({ agent, step, calls }, agent, step);

  const members = await history.members();
  const samples = [];
  for (const { agent, step, calls } of draw.items) {
    if (samples.length === count) break;
    const turn = { agents: [agent], fromStep: step, beforeStep: step + 1 };
    const notes = await history.all({ kinds: ['noted'], ...turn });
    const decisions = notes.flatMap(({ topic, data }) => (topic === 'answer' ? data?.purpose : []));
    const replies = await history.all({ kinds: ['replied'], ...turn });
    const shown = calls.flatMap((key) => {
      const { request, reply } = replies.find((one) => one.key === key) ?? {};
      if (!request || !reply || isEmbedding(request)) return [];
      if (history.started.groups && !decisions.includes(request.purpose)) return [];
      return {
        agent,
        name: members[agent]!.name,
        step,
        replyId: replyId(agent, step, key),
        purpose: request.purpose,
        prompt: formatMessages(request.messages),
        reply: withToolCalls(reply.text, reply.toolCalls),
        refusal: reply.refusal,
      };
    });
    if (shown.length > 0) samples.push(createRandom(seed, 'sampled call', agent, step).pick(shown));
  }
  return samples;
}
