import { InputError } from '../../../../domain/errors.js';
import { NameIndex } from '../../../../infra/files/nameIndex.js';
import { quote } from '../../../../infra/files/names.js';
import { parseNumber } from '../../../../infra/files/values.js';
import { controlArm } from '../../../scenarios/assignment.js';
import { typedValues, type Attribute } from '../../../scenarios/population/attributes.js';
import { codeKey } from '../../../scenarios/population/codebook.js';
import type { PeopleTable } from '../../../scenarios/population/table.js';
import type { ReadPopulation } from '../../../scenarios/population/watcher.js';
import { selectMembers, type Where } from '../../../scenarios/targets.js';
import { counted } from '../../../util/format.js';
import type { StudyDesign } from '../study.js';
import type { HumanArms } from './sample.js';
import type { HumanSource } from './source.js';

/**
 * The people of a study: those of the table of answers, or, where agents stand for them, every row of
 * the agents' table. A column that both tables have is read from the agents', as agents have it.
 */
export class HumanRows {
  /** For each person, their row in the table of answers. */
  readonly answerRows: readonly (number | undefined)[];
  readonly warnings: string[] = [];

  constructor(
    private readonly source: HumanSource,
    private readonly table: PeopleTable,
    readonly population?: ReadPopulation,
  ) {
    const isJoined = population && !source.isSameFile(population.table);
    this.answerRows = isJoined
      ? this.#join(population.table)
      : Array.from({ length: table.size }, (_, row) => row);
  }

  /** Those who answered and are not in the agents' table come last. */
  #join(agents: PeopleTable): (number | undefined)[] {
    const { settings, where, path } = this.source;
    const answering = rowsById(this.table, settings.id!, `${where}.id`);
    const matched = [...rowsById(agents, settings.id!, `${where}.id`).keys()].map((id) =>
      answering.get(id),
    );
    const found = new Set(matched);
    const strangers = [...answering.values()].filter((row) => !found.has(row));
    if (strangers.length === 0) return matched;
    const fault = `${this.table.where(strangers[0]!)}: no row of ${agents.path} has this "${settings.id}", as with ${counted(strangers.length, 'row')} of ${path} in all.`;
    if (settings.random || strangers.length === this.table.size)
      throw new InputError(`${fault} Correct the ids, or add those people to the agents' table.`);
    this.warnings.push(`${fault} They count in distributions and effects, and not as individuals.`);
    return [...matched, ...strangers];
  }

  /** Each person's value, if either table has the column. */
  valuesOf(heading: string): Attribute[] | undefined {
    const [ofAgents, own] = [this.population?.table, this.table].map((table) => {
      const column = table?.find(heading);
      return column && typedValues(column);
    });
    if (!ofAgents && !own) return undefined;
    return this.answerRows.map((row, at) => ofAgents?.[at] ?? own?.[row ?? -1] ?? null);
  }

  where(person: number): string {
    const row = this.answerRows[person];
    return row === undefined ? this.population!.table.where(person) : this.table.where(row);
  }

  /** One who `answered` must have a weight. */
  weightsIn(heading: string, answered: readonly boolean[]): number[] | undefined {
    return this.valuesOf(heading)?.map((value, person) => {
      if (value === null && !answered[person]) return 0;
      const where = `${this.where(person)}: ${heading}`;
      const weight = typeof value === 'string' ? parseNumber(value, where) : value;
      if (typeof weight === 'number' && weight >= 0) return weight;
      throw new InputError(
        `${where} is ${weight ?? 'missing'}. Give a weight, or 0 to leave this person out.`,
      );
    });
  }

  select(rule: Where, place: string): number[] {
    const columns = Object.keys(rule).map(
      (heading) =>
        [heading, this.valuesOf(heading) ?? typedValues(this.table.get(heading, place))] as const,
    );
    const people = this.answerRows.map((_, person) => ({
      attributes: Object.fromEntries(columns.map(([name, all]) => [name, all[person] ?? null])),
    }));
    return selectMembers(people, rule, place);
  }

  /** By person, the names of the agents who stand for them. */
  agentNames(): string[][] {
    const names = this.answerRows.map((): string[] => []);
    for (const [name, row] of this.population?.rowsByName ?? []) names[row]!.push(name);
    return names;
  }
}

function rowsById(table: PeopleTable, heading: string, where: string): Map<string, number> {
  const rows = new Map<string, number>();
  for (const [row, id] of table.get(heading, where).cells.entries()) {
    if (id === undefined || rows.has(codeKey(id)))
      throw new InputError(
        `${table.where(row)}: ${heading} is ${id === undefined ? 'missing' : `${quote(id)} again`}. Give each person one row, with an id of their own.`,
      );
    rows.set(codeKey(id), row);
  }
  return rows;
}

/** The arms of the experiment on people, under the names of the agents' arms or conditions. */
export function resolveArms(
  { settings, where }: HumanSource,
  people: HumanRows,
  { cells, assign }: Pick<StudyDesign, 'cells' | 'assign'>,
): { arms?: HumanArms; armOf: ReadonlyMap<number, string> } {
  const armOf = new Map<number, string>();
  if (!settings.arms) {
    if (settings.control === undefined) return { armOf };
    throw new InputError(`${where} has a control and no arms. List them under "arms".`);
  }
  const place = `${where}.arms`;
  const written = Object.keys(settings.arms);
  if (written.length < 2) throw new InputError(`${place}: give two arms or more.`);
  const conditions = [...new Set(cells.map(({ condition }) => condition))];
  const { arms: drawn = [] } = assign ?? {};
  const assigned = Array.isArray(drawn) ? drawn : Object.keys(drawn);
  const among = (known: string[]) => new NameIndex('arm or condition', new Set(known).entries());
  const isAny = (known: string[]): boolean => written.some((arm) => among(known).find(arm));
  let by: HumanArms['by'] = 'row';
  if (isAny(assigned)) by = 'assign';
  else if (conditions.length > 1 && isAny(conditions)) by = 'condition';
  else if (assign || !people.population)
    throw new InputError(
      `${place}: no agent is in the arm "${written[0]}". Name these arms as the study's conditions or as its arms under "assign". Without "assign", agents who stand for these people take the arms of their own rows.`,
    );

  const known = among({ assign: assigned, condition: conditions, row: written }[by]);
  const names = Object.entries(settings.arms).map(([name, rule]) => {
    const arm = known.get(name, place);
    for (const person of people.select(rule, `${place}.${name}`)) {
      if (armOf.has(person))
        throw new InputError(
          `${people.where(person)}: the row is in the arms "${armOf.get(person)}" and "${arm}". Narrow one of them in ${place}.`,
        );
      armOf.set(person, arm);
    }
    return arm;
  });
  const usual = {
    assign: assign && controlArm(assign),
    condition: conditions.find((condition) => names.includes(condition)),
    row: undefined,
  };
  const control = controlArm({ arms: names, control: settings.control ?? usual[by] }, where);
  return { arms: { names, control, by }, armOf };
}
