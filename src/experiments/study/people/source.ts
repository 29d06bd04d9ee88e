import { resolve } from 'node:path';
import { resolveBeside } from '../../../../infra/files/folder.js';
import { NameIndex } from '../../../../infra/files/nameIndex.js';
import type { Column } from '../../../scenarios/population/column.js';
import { readPeopleTable, type PeopleTable } from '../../../scenarios/population/table.js';
import type { PopulationWatcher, ReadPopulation } from '../../../scenarios/population/watcher.js';
import type { Survey, SurveyQuestion } from '../../survey/question.js';
import type { HumanSettings } from './schema.js';

/** A question to which the table has answers. */
export interface AskedQuestion {
  readonly topic: string;
  readonly question: SurveyQuestion;
  /** Its one column, or one for each of `choices`. */
  readonly columns: readonly Column[];
  readonly choices?: readonly string[];
}

interface Opened {
  /** As it is written, with its codes. */
  readonly table: PeopleTable;
  readonly asked: readonly AskedQuestion[];
}

/** A study's table of people's answers. It sees the agents' tables as the study's worlds read them. */
export class HumanSource {
  readonly settings: HumanSettings;
  readonly path: string;
  /** The place of the settings, for errors. */
  readonly where: string;
  /** By path, the agents' tables, each with the agents of all conditions and seeds. */
  readonly #populations = new Map<string, ReadPopulation>();
  #opened: Promise<Opened> | undefined;

  constructor(studyPath: string, written: string | HumanSettings) {
    this.settings = typeof written === 'string' ? { table: written } : written;
    this.path = resolveBeside(studyPath, this.settings.table);
    this.where = `${studyPath}: analysis.humans`;
  }

  get populations(): ReadPopulation[] {
    return [...this.#populations.values()];
  }

  isSameFile({ path }: PeopleTable): boolean {
    return resolve(path) === resolve(this.path);
  }

  /** Whether each row of a table of agents is a person who may have answered. */
  holdsSamePeople(table: PeopleTable): boolean {
    const { id } = this.settings;
    return this.isSameFile(table) || (id !== undefined && table.find(id) !== undefined);
  }

  /** Keeps people's answers and arms from the personas of the agents who stand for them. */
  watcherFor(surveys: readonly Survey[]): PopulationWatcher {
    return {
      headingsToHide: async (table) => {
        if (!this.holdsSamePeople(table)) return [];
        const { asked } = await this.open(surveys);
        const answers = asked.flatMap(({ columns }) => columns.map(({ heading }) => heading));
        return [...answers, ...this.designHeadings];
      },
      onRead: (read) => {
        const known = this.#populations.get(read.table.path);
        if (!known) this.#populations.set(read.table.path, read);
        else for (const [name, row] of read.rowsByName) known.rowsByName.set(name, row);
      },
    };
  }

  /** The columns that say who was in which arm, and who was asked. */
  get designHeadings(): string[] {
    const { arms = {}, random } = this.settings;
    const rules = [...Object.values(arms), typeof random === 'object' ? random : {}];
    return [...new Set(rules.flatMap((rule) => Object.keys(rule)))];
  }

  /** The table is read once, with the questions of the study's first cell. */
  open(surveys: readonly Survey[]): Promise<Opened> {
    return (this.#opened ??= this.#read(surveys));
  }

  async #read(surveys: readonly Survey[]): Promise<Opened> {
    const all = surveys.flatMap(({ name, questions }) =>
      questions.map((question) => ({ topic: `${name}.${question.id}`, question })),
    );
    const names = all.flatMap(({ topic, question }) => [topic, question.id]);
    const known = new NameIndex('question', new Set(names).entries());
    const where = `${this.where}.columns`;
    const mapped = new Map(
      Object.entries(this.settings.columns ?? {}).map(([name, headings]) => [
        known.get(name, where),
        headings,
      ]),
    );
    const headings = [...mapped.values()].flatMap((one) =>
      typeof one === 'string' ? one : Object.values(one),
    );
    const choices = all.flatMap(({ question }) => ('choices' in question ? question.choices : []));
    const table = await readPeopleTable(this.path, [...names, ...headings], new Set(choices));

    const asked = all.flatMap(({ topic, question }): AskedQuestion | [] => {
      const written = mapped.get(topic) ?? mapped.get(question.id);
      if (typeof written === 'object') {
        const isList = question.type === 'multiple' || question.type === 'ranking';
        const own = new NameIndex(
          `choice of a "multiple" or a "ranking"`,
          new Set(isList ? question.choices : []).entries(),
        );
        return {
          topic,
          question,
          columns: Object.values(written).map((heading) => table.get(heading, where)),
          choices: Object.keys(written).map((choice) => own.get(choice, `${where}.${question.id}`)),
        };
      }
      const column =
        written === undefined
          ? (table.find(topic) ?? table.find(question.id))
          : table.get(written, where);
      return column ? { topic, question, columns: [column] } : [];
    });
    return { table, asked };
  }
}
