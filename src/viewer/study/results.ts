import type { Store } from '../../../actors/ports/store.js';
import { groupBy } from '../../../domain/groupBy.js';
import { appendixOf } from '../../experiments/study/appendix/appendix.js';
import { modelLabelOf, openQuestions } from '../../experiments/study/codedAnswers.js';
import { answerOf } from '../../experiments/study/report/answer.js';
import { differenceFormatOf, formatOf, MISSING } from '../../experiments/study/report/format.js';
import { studyAsHtml } from '../../experiments/study/report/html.js';
import { peopleTables } from '../../experiments/study/report/peopleWords.js';
import { describeOutcome } from '../../experiments/study/report/rowsRead.js';
import { cautionsOf } from '../../experiments/study/report/summary.js';
import { answersBehind, type Source } from '../../experiments/study/sources.js';
import { measureStoredStudy, type MeasuredStudy } from '../../experiments/study/stored.js';
import { History } from '../../runtime/history.js';
import { HttpError } from '../http/error.js';
import { pageOf, type PageQuery } from '../paging.js';
import { ESTIMATE_LISTS, type EstimateList, type StudyEstimate } from '../studyContract.js';
import type { AgentValue, EstimateRuns, EstimateValues } from '../studyContract.js';
import type { SideInfo, StudySummary } from '../studyContract.js';
import { estimatesOf, type Estimate } from './estimates.js';

/** A stored study's results, and the way from each estimate to the answers behind it. */
export class StudyResults {
  readonly #estimates: Map<string, Estimate[]>;

  private constructor(
    private readonly store: Store,
    private readonly study: MeasuredStudy,
  ) {
    this.#estimates = estimatesOf(study);
  }

  static async open(store: Store, name: string): Promise<StudyResults> {
    // Reading a survey would store any answer that it can fill in without a call.
    const readOnly = { ...store, putDocument: () => Promise.resolve() };
    return new StudyResults(store, await measureStoredStudy(readOnly, name, { asStored: true }));
  }

  /** With links to the viewer that serves it, and to the appendix at this address. */
  report(appendix: string): string {
    return studyAsHtml(this.study.result, { appendix, viewer: '' });
  }

  appendix(): Promise<string> {
    return appendixOf(this.store, this.study.result);
  }

  summary(): StudySummary {
    const { result, design } = this.study;
    const open = design.cells.flatMap(({ surveys }) => openQuestions(surveys));
    const descriptions = new Map([
      ...result.topics.map((topic) => [topic.name, describeOutcome(result, topic)] as const),
      ...open.map(([name, { question }]) => [name, `The answers to: ${question.text}`] as const),
    ]);
    const outcomes = Array.from(descriptions, ([name, description]) => ({
      name,
      description,
      lists: ESTIMATE_LISTS.filter((list) => this.estimates(name, list).length > 0),
    }));
    const isPrimary = ({ name }: { name: string }): number =>
      Number(name === result.analysis.primary);
    return {
      answer: answerOf(result),
      warnings: [...result.warnings, ...cautionsOf(result)],
      model: result.model,
      runs: result.runs.length,
      plannedRuns: result.cells.length * result.seeds.length,
      people: peopleTables(result).filter((rows) => rows.length > 1),
      outcomes: outcomes.sort((a, b) => isPrimary(b) - isPrimary(a)),
    };
  }

  estimates(outcome: string, list: EstimateList): StudyEstimate[] {
    const own = this.#estimates.get(outcome) ?? [];
    return own.filter((one) => one.list === list).map(({ info }) => info);
  }

  runsBehind(id: string, page: PageQuery): EstimateRuns {
    const { info, sides, unit, sources } = this.#find(id);
    const { items, total } = pageOf(sources(), page);
    return {
      estimate: info,
      sides,
      total,
      items: items.map(({ seed, sides, difference }) => ({
        seed,
        sides: sides.map((source) => sideOf(source, unit)),
        difference,
        differenceText:
          difference === undefined ? undefined : differenceFormatOf(unit ?? '')(difference),
      })),
    };
  }

  async valuesBehind(
    id: string,
    seed: number,
    side: number,
    page: PageQuery,
  ): Promise<EstimateValues> {
    const { info, sides, unit, sources, counts = () => true } = this.#find(id);
    const source = sources().find((one) => one.seed === seed)?.sides[side];
    if (!source) throw new HttpError(404, `This estimate has no side ${side} at seed ${seed}.`);
    const history = await History.open(this.store, source.run.result.runId);
    const members = await history.members();
    const answers = answersBehind(this.study.design, source.run, info.outcome);
    // A respondent has an observation for each profile that it was shown.
    const { items, total } = pageOf(
      [...groupBy(source.observations, ({ agent, members }) => String(members ?? agent)).values()],
      page,
    );
    const values = items.map((own): AgentValue => {
      const { agent, members: group = [agent], weight, attributes } = own[0]!;
      const mean = own.reduce((sum, { value }) => sum + value, 0) / own.length;
      return {
        agents: group.map((agent) => ({ agent, name: members[agent]!.name })),
        arm: attributes.arm?.toString(),
        value: unit === undefined ? undefined : mean,
        valueText: unit === undefined ? '' : formatOf(unit)(mean),
        weight,
        answers: (answers.get(agent) ?? []).filter(counts).map((row) => ({
          survey: row.survey,
          question: row.question,
          task: row.task,
          step: row.step,
          answer: row.answer,
          shownChoices: row.shownChoices,
          skipped: row.skipped,
          skipReason: row.skipReason,
          refusal: row.refusal,
          label: modelLabelOf(row, info.outcome),
        })),
      };
    });
    return {
      estimate: info,
      sideName: sides[side]!,
      side: sideOf(source, unit),
      endStep: history.run.progress.step,
      items: values,
      total,
    };
  }

  #find(id: string): Estimate {
    const found = [...this.#estimates.values()].flat().find(({ info }) => info.id === id);
    if (found) return found;
    throw new HttpError(404, `The study "${this.study.result.name}" has no estimate "${id}".`);
  }
}

function sideOf({ run, value, observations }: Source, unit: string | undefined): SideInfo {
  const text = value === undefined ? MISSING : formatOf(unit ?? '')(value);
  return {
    run: run.result.runId,
    value,
    valueText: unit === undefined ? '' : text,
    n: observations.length,
  };
}
