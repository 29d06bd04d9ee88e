import assert from 'node:assert';
import { createRandom } from '../../../domain/random.js';
import { oneLine } from '../../../domain/text.js';
import type { Member } from '../../../domain/world.js';
import { shownAnswer, type SurveyAnswer } from '../../analysis/reader/answers.js';
import { fillTemplate, inWords } from '../../scenarios/population/wording.js';
import type { AgentQuestion } from './agentQuestion.js';
import { exchangeOf } from './elicit/exchange.js';
import { drawLevels, listProfiles, type DrawnLevels } from './factors.js';
import { withTexts, type AttributeLookup } from './pipes.js';
import type { InterviewExchange } from './prompt.js';
import { drawKeyOf, orderOf, passes } from './question.js';
import type { Pipe, ShownQuestion, SurveyQuestion } from './question.js';
import type { Slot } from './rounds.js';

export interface SlotQuestion extends AgentQuestion {
  readonly slot: Slot;
}

/** What all respondents of a survey share. */
export interface SurveyContext {
  readonly seed: number;
  readonly attributes: AttributeLookup;
  /** Hears of a skip that the survey's author may not expect. */
  warnOfSkip(question: SurveyQuestion, reason: string): void;
}

interface Answered {
  readonly question: ShownQuestion;
  readonly answer: SurveyAnswer;
  /** Made once a later question remembers it. */
  exchange?: InterviewExchange;
}

/** One respondent's way through a survey: what each question is for them, given their answers so far. */
export class Questionnaire {
  readonly #bySlot: Answered[] = [];
  /** By the question's id, and then by task. */
  readonly #byQuestion = new Map<string, Answered[]>();
  #stop: { readonly id: string; readonly questionAt: number } | undefined;

  constructor(
    private readonly agent: number,
    private readonly member: Member,
    private readonly context: SurveyContext,
  ) {}

  /** The slots of all earlier rounds must have their answers. */
  itemFor(slot: Slot): SlotQuestion {
    const { agent, context } = this;
    const question = this.#questionIn(slot);
    const skip = (skipReason?: string, earlier?: InterviewExchange[]): SlotQuestion => ({
      agent,
      slot,
      question,
      earlier,
      skipped: true,
      details: { ...(question.factors && { task: slot.task }), ...(skipReason && { skipReason }) },
    });
    if (this.#stop && this.#stop.questionAt < slot.questionAt)
      return skip(`stopped at ${this.#stop.id}`);

    const tests = Object.entries(question.if ?? {});
    // A follow-up such as "Who told you?" has in view the answers that led to it.
    const tested = tests.map(([id]) => briefExchange(this.#answerTo(id)));
    if (!tests.every(([id, test]) => passes(test, this.#answerTo(id).answer.answer)))
      return skip(undefined, tested);

    const levels = drawLevels(question, context.seed, agent, slot.task);
    const filled = this.#fill(question, levels);
    if ('skipReason' in filled) return skip(filled.skipReason);
    const { shown, shownChoices, piped } = filled;
    const { remember, matrix } = question;
    return {
      agent,
      slot,
      question: { ...shown, profileLines: listProfiles(shown, levels) },
      earlier: remember ? this.#exchangesBefore(slot) : tested,
      details: {
        ...levels,
        ...(shownChoices && { shownChoices }),
        ...(remember && matrix?.shuffleRows && { rowPosition: slot.rowAt + 1 }),
      },
      piped,
    };
  }

  keep({ slot, question }: SlotQuestion, answer: SurveyAnswer): void {
    const answered = { question, answer };
    this.#bySlot[slot.at] = answered;
    const tasks = this.#byQuestion.get(question.id) ?? [];
    tasks[slot.task - 1] = answered;
    this.#byQuestion.set(question.id, tasks);
    if (question.stop && passes(question.stop, answer.answer))
      this.#stop ??= { id: drawKeyOf(question), questionAt: slot.questionAt };
  }

  /** By task. A survey that paused may lack some. */
  answersTo(id: string): SurveyAnswer[] {
    return (this.#byQuestion.get(id) ?? []).flatMap(({ answer }) => [answer]);
  }

  #questionIn({ rows, rowAt }: Slot): SurveyQuestion {
    const { matrix } = rows[0]!;
    if (!matrix?.shuffleRows) return rows[rowAt]!;
    return createRandom(this.context.seed, 'row order', this.agent, matrix.id).shuffle(rows)[
      rowAt
    ]!;
  }

  #answerTo(id: string): Answered {
    const answered = this.#byQuestion.get(id)?.[0];
    assert(answered, `"${id}" is answered in a round before any that uses it.`);
    return answered;
  }

  /** Each is worded as a question of its own, so that a server can reuse the start of the prompt before. */
  #exchangesBefore({ at }: Slot): InterviewExchange[] {
    return this.#bySlot.slice(0, at).flatMap((answered) => {
      const { question } = answered;
      const answer = shownAnswer(answered.answer);
      if (answer === null) return [];
      answered.exchange ??= exchangeOf(
        question,
        orderOf(question, this.context.seed, this.agent),
        answer,
      );
      return [answered.exchange];
    });
  }

  #fill(
    question: SurveyQuestion,
    levels: DrawnLevels,
  ):
    | { readonly skipReason: string }
    | ({ readonly shown: SurveyQuestion } & Pick<SurveyAnswer, 'shownChoices' | 'piped'>) {
    if (!question.pipes) return { shown: question };
    const unexpected = (skipReason: string) => {
      this.context.warnOfSkip(question, skipReason);
      return { skipReason };
    };
    const words = new Map<string, string>();
    const piped = new Map<string, string>();
    for (const [written, pipe] of Object.entries(question.pipes)) {
      const value = this.#wordsFor(pipe, levels);
      if (value === undefined) continue;
      if (value === '' && pipe.from === 'answer')
        return { skipReason: `no answer to ${pipe.name}` };
      if (value === '') return unexpected(`no value for ${pipe.name}`);
      words.set(written, value);
      if (pipe.from !== 'factor') piped.set(pipe.name, value);
    }
    const shown = withTexts(question, (text) => fillTemplate(text, (name) => words.get(name)));
    const filled = { shown, ...(piped.size > 0 && { piped: Object.fromEntries(piped) }) };
    if (!('choices' in question && 'choices' in shown)) return filled;
    if (new Set(shown.choices.map((one) => one.toLowerCase())).size < shown.choices.length)
      return unexpected('two choices read the same');
    const pairs = question.choices.map((written, at) => [written, shown.choices[at]!] as const);
    if (pairs.every(([written, seen]) => written === seen)) return filled;
    return { ...filled, shownChoices: Object.fromEntries(pairs) };
  }

  /** Empty where the value is missing, and `undefined` where the braces are plain text. */
  #wordsFor({ from, name }: Pipe, { profiles }: DrawnLevels): string | undefined {
    if (from === 'factor') return String(profiles![0]![name]);
    if (from === 'answer')
      return oneLine([shownAnswer(this.#answerTo(name).answer) ?? []].flat().join(', '));
    const valueOf = this.context.attributes(name);
    return valueOf && oneLine(inWords(valueOf(this.member) ?? ''));
  }
}

const briefExchange = ({ question, answer }: Answered): InterviewExchange => [
  [answer.text, ...(question.profileLines ?? [])].join('\n'),
  [shownAnswer(answer)].flat().join('; '),
];
