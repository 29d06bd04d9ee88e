import type { Mode } from '../../../domain/events.js';
import type { MeasureEntry, MeasureValue, Measures } from '../../../domain/measure.js';
import type { World } from '../../../domain/world.js';
import type { Models } from '../../../infra/gateway/open.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import type { History } from '../../runtime/history.js';
import type { Survey } from '../survey/question.js';
import type { PreparedWorld } from '../../scenarios/prepared.js';
import type { Where } from '../../scenarios/targets.js';
import type { Scale } from './inference/estimate.js';
import type { HumanAnswers, HumanSample } from './people/sample.js';
import type { WrittenStudy } from './schema.js';

/** What a study measures and compares. */
export interface StudyDesign {
  /** It begins the id of each run, so two studies in one store need two names. */
  readonly name: string;
  readonly question?: string;
  /** At each point of the grid, the first cell is the baseline of the others. */
  readonly cells: readonly CellDesign[];
  readonly seeds: readonly number[];
  readonly measures: readonly StudyMeasure[];
  /** Each column of numbers that its game records is a measure too. */
  readonly measuresAllColumns?: boolean;
  /** Its agents never meet, so intervals come from the respondents and not from the seeds. */
  readonly independentRespondents?: boolean;
  /** How agents are put in arms, as the study's file says. */
  readonly assign?: WrittenStudy['assign'];
  /** The untreated arm, where agents have the attribute `arm`. */
  readonly control?: string;
  readonly analysis?: StudyAnalysis;
  readonly warnings?: readonly string[];
}

export interface StudyAnalysis {
  /** The outcome that answers the study's question. */
  readonly primary?: string;
  /** Attributes, within whose values the effects are estimated too. */
  readonly subgroups?: readonly string[];
  /** The attribute that holds survey weights. */
  readonly weight?: string;
  readonly correction?: 'holm' | 'fdr' | 'none';
  readonly humans?: readonly HumanAnswers[];
  readonly humanSample?: HumanSample;
}

/** What to run. `readStudy` makes one from a file, and a program may make its own. */
export interface Study extends StudyDesign {
  readonly cells: readonly StudyCell[];
  readonly models?: ModelSettings;
  readonly mode?: Mode;
  /** How many runs go at once. 8 unless given. */
  readonly sideBySide?: number;
  /** Whether runs share their past by forking. They do, unless this is `false`. */
  readonly forks?: boolean;
  /** The program's own measures, with which its file was read. */
  readonly programMeasures?: ProgramMeasures;
}

/** A condition at one point of the grid. It is run once for each seed. */
export interface CellDesign {
  readonly condition: string;
  readonly parameters?: Readonly<Record<string, unknown>>;
  /** The step of its first intervention, where nothing else sets it apart. */
  readonly treatedFrom?: number;
  /** Its changes may reach the control arm directly, so that arm shows no spillover. */
  readonly treatsControl?: boolean;
  /** The model settings that differ from the study's. */
  readonly models?: ModelSettings;
  readonly steps: number;
  readonly surveys?: readonly ScheduledSurvey[];
  /** The study's measures as its own world defines them, since that code may use its parameters. */
  readonly measures?: readonly StudyMeasure[];
  /** What sets the condition apart, in sentences for the report. */
  readonly changes?: readonly string[];
}

export interface StudyCell extends CellDesign {
  /** With the condition's interventions after the scenario's own. */
  readonly prepared: PreparedWorld;
  /** In place of `prepared`, where the seed draws the people or their arms. */
  readonly bySeed?: ReadonlyMap<number, PreparedWorld>;
}

export interface ScheduledSurvey {
  readonly survey: Survey;
  /** The end of the run, unless given. */
  readonly step?: number;
  readonly agents?: readonly string[];
  /** Asks only those with these attributes. */
  readonly where?: Where;
  /** The name of an earlier survey, from which each agent's change is taken. */
  readonly since?: string;
}

/** A measure with its name and its options, which turns a finished run into numbers. */
export interface StudyMeasure {
  readonly name: string;
  /** Says exactly what is counted, for the report. */
  readonly description: string;
  /** What the values count, such as `agents`. A `share` runs from 0 to 1. */
  readonly unit: string;
  /** What the curve shows, where there is one. */
  readonly curveLabel?: string;
  /** The range of its values, which no interval leaves. */
  readonly scale?: Scale;
  /** Its parts are no parts of a whole, so they are not drawn stacked. */
  readonly separateParts?: true;
  /** A model coded the texts that it counts. */
  readonly modelLabelled?: true;
  /** The entry that it can be made from again. A program's measure has none, so its values are stored. */
  readonly written?: MeasureEntry;
  /** The world's code defines it. */
  readonly needsWorld?: boolean;
  /** The column of a game's rows that it reads, as the study names it. */
  readonly column?: string;
  /** It codes the answers to an open question, so it is read from the surveys, and not by `read`. */
  readonly coding?: AnswerCoding;
  read(history: History, context: MeasureContext): Promise<MeasureValue>;
}

export interface AnswerCoding {
  /** The question, as `SURVEY.ID`. */
  readonly of: string;
  readonly rubric: string;
  readonly labels: readonly string[];
  /** The label whose share is the value. Without it, each label's share is a part. */
  readonly count?: string;
  /** The file and the measure, for messages. */
  readonly where: string;
}

/** What a measure needs to call a model. There is no gateway when a stored study is reported again. */
export interface MeasureContext {
  readonly gateway?: Models;
  readonly signal?: AbortSignal;
  /** To be called for each call that is sent, so that the study counts it. */
  readonly onCall?: () => void;
  readonly onCoded?: (tally: CodingTally) => void;
  readonly warn?: (message: string) => void;
  /** The world as an object, where a program made it. */
  readonly world?: World;
  readonly trustCode?: boolean;
}

/** How many different texts were coded, and how many of them got no valid label. */
export interface CodingTally {
  readonly texts: number;
  readonly failed: number;
}

/** A study's measures for the runs of one cell, whose own world gives those that are its code. */
export function measuresIn({ measures }: StudyDesign, cell: CellDesign): StudyMeasure[] {
  return measures.map(
    (measure) =>
      (measure.needsWorld && cell.measures?.find(({ name }) => name === measure.name)) || measure,
  );
}

/** The attributes by which a study asks for its results to be split: its arms and its subgroups. */
export function splitsOf({ control, analysis }: StudyDesign): string[] {
  return [...(control === undefined ? [] : ['arm']), ...(analysis?.subgroups ?? [])];
}

/** Such as `told, vision=4`. */
export function labelOf({
  condition,
  parameters = {},
}: Pick<CellDesign, 'condition' | 'parameters'>): string {
  const settings = Object.entries(parameters).map(
    ([path, value]) => `${path}=${formatValue(value)}`,
  );
  return [condition, ...settings].join(', ');
}

export const formatValue = (value: unknown): string =>
  typeof value === 'string' ? value : JSON.stringify(value);

/** One number for each run, from its id. */
export interface MeasureById {
  readonly name: string;
  /** Says exactly what is counted, for the report. */
  readonly description: string;
  /** What the values count, such as `agents`. A `share` runs from 0 to 1. */
  readonly unit: string;
  /** Measures one finished run. `null` is missing. */
  readonly read: (runId: string) => number | null | Promise<number | null>;
}

/** The measures that a program adds to a study. */
export type ProgramMeasures = Measures | readonly MeasureById[];
