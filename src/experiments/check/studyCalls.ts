import { modelLookup } from '../../../domain/agentModels.js';
import { groupBy } from '../../../domain/groupBy.js';
import { estimateInputTokens, estimateTokens, type Message } from '../../../domain/model.js';
import { replySchemaOf } from '../../../domain/replies/schema.js';
import { codesOf } from '../../analysis/reader/codes.js';
import { Roster } from '../../analysis/reader/roster.js';
import { History } from '../../runtime/history.js';
import { selectMembers } from '../../scenarios/targets.js';
import { codedQuestion } from '../study/codedAnswers.js';
import { CODING, codingPrompt, labelSchemaOf, type Rubric } from '../study/measures/coder.js';
import type { ScheduledSurvey, StudyCell } from '../study/study.js';
import { requestOf } from '../survey/elicit/ask.js';
import { withTexts } from '../survey/pipes.js';
import { forgottenWarning } from '../survey/prompt.js';
import { orderOf } from '../survey/question.js';
import { promptOf } from '../survey/questionPrompt.js';
import { runSurvey } from '../survey/survey.js';
import type { SampleRun } from './check.js';
import type { SampledCall } from './estimate.js';
import type { PromptDraw } from './pilot/prompts.js';

/* The calls that a study makes outside its runs. A pilot's `prompts` are offered each of them. */

const SURVEYED_AGENTS = 20;

/** Asks a few agents of each model in the sample, as near to each survey's step as the sample got. */
export async function sampleSurveys(
  { store, id, world }: SampleRun,
  { surveys = [], measures = [] }: StudyCell,
  prompts: PromptDraw | undefined,
  warn: (message: string) => void,
): Promise<[ScheduledSurvey, SampledCall[]][]> {
  const history = await History.open(store, id);
  const roster = await Roster.open(history);
  const modelOf = modelLookup(roster.members, history.run.setup.traits);
  const sampled: [ScheduledSurvey, SampledCall[]][] = [];
  for (const scheduled of surveys) {
    const { survey, where } = scheduled;
    const step = Math.min(scheduled.step ?? Infinity, history.run.progress.step);
    const isPlayed = (agent: number): boolean => !roster.followsRule(agent);
    const present = roster
      .presentAt(step)
      .filter((agent) => !roster.members[agent]!.institution && isPlayed(agent));
    const selected = where ? selectMembers(roster.members, where, survey.name) : present;
    const asked = groupBy(
      (scheduled.agents ? roster.idsOf(scheduled.agents) : selected).filter(isPlayed),
      modelOf,
    );
    const weights = new Map<number, number>();
    for (const [name, { length }] of asked) {
      const few = present.filter((agent) => modelOf(agent) === name).slice(0, SURVEYED_AGENTS);
      for (const agent of few) weights.set(agent, length / few.length);
    }
    const agents = [...weights.keys()];
    // Every question is counted for everyone, as if none were skipped.
    const questions = survey.questions.map((one) => ({ ...one, if: undefined, stop: undefined }));
    const { answers } = await runSurvey(history, { ...survey, questions }, { step, agents, world });
    if (answers.some(({ forgotten }) => forgotten)) warn(forgottenWarning(survey.name));
    const calls = questions.flatMap((one) => {
      const own = answers.filter(({ question }) => question === one.id);
      // A question is still skipped where it has nothing to pipe.
      const given = own.filter(({ skipped }) => !skipped);
      return given.map(({ agent, name, messages, usage, shownChoices }): SampledCall => {
        const shown = withTexts(one, (text) => shownChoices?.[text] ?? text);
        const order = orderOf(shown, history.run.setup.seed, agent);
        const { schema, ...call } = { ...requestOf(promptOf(shown, order)), model: modelOf(agent) };
        const question = `${survey.name}.${one.id}`;
        prompts?.add({
          request: { ...call, messages, schema },
          question,
          agent: name,
          step,
          inputTokens: usage.inputTokens,
        });
        const weight = weights.get(agent)! * (own.length / given.length);
        return { ...usage, ...call, question, weight };
      });
    });
    // Each answer is counted, as if no two were the same.
    const coding = measures.flatMap(({ coding }) => {
      const open = coding && codedQuestion(coding, surveys);
      if (!coding || open?.survey !== survey.name) return [];
      return answers
        .filter(({ question }) => question === open.question.id)
        .map(({ agent, answer }) => {
          const messages = codingPrompt(coding, String(answer));
          const reply = JSON.stringify({ label: coding.labels[0] });
          return codingCall({ ...coding, messages, reply }, weights.get(agent)!, prompts);
        });
    });
    sampled.push([scheduled, [...calls, ...coding]]);
  }
  return sampled;
}

/** The calls that code the texts of one run, if its later steps write as many as the sample's did. */
export async function sampleCoding(
  { store, id, calls }: SampleRun,
  { steps }: StudyCell,
  prompts: PromptDraw | undefined,
): Promise<SampledCall[]> {
  const codes = await codesOf(await History.open(store, id));
  return Array.from(codes.values(), (code) => codingCall(code, steps / calls.steps, prompts));
}

function codingCall(
  code: Rubric & { messages: readonly Message[]; reply: string },
  weight: number,
  prompts: PromptDraw | undefined,
): SampledCall {
  const { rubric: question, messages, reply } = code;
  const request = { ...CODING, messages, schema: replySchemaOf(labelSchemaOf(code)).json };
  // A code has no usage where another sample had the same text.
  const inputTokens = estimateInputTokens(request);
  prompts?.add({ request, question, inputTokens });
  const outputTokens = estimateTokens(reply);
  return { ...CODING, question, inputTokens, outputTokens, weight };
}
