import type { WorldSource } from '../../actors/ports/store.js';
import { InputError } from '../../domain/errors.js';
import type { Intervention } from '../../domain/intervention.js';
import { type Calendar, type Member } from '../../domain/world.js';
import type { TownSpec } from '../../domain/worlds/town/spec.js';
import { NameIndex } from '../../infra/files/nameIndex.js';
import { readDocument } from '../../infra/files/documents/document.js';
import { isTable } from '../../infra/files/table.js';
import { futureStepAt } from './stepAt.js';
import { TownInterventions } from './town/interventions.js';
import { interventionFileSchema, type InterventionEntry } from './town/interventionSchema.js';
import { formatExtent, isOnMap, formatPoint, toPoint } from './town/map/tiles.js';
import { readInterventionTable } from './town/tables.js';

export { interventionsSchema, type InterventionEntry } from './town/interventionSchema.js';

/** The run that interventions are meant for. */
export interface InterventionTarget {
  readonly source: WorldSource;
  readonly members: readonly Member[];
  readonly calendar?: Calendar;
  /** The earliest step, and that of an entry which names none. */
  readonly defaultStep: number;
}

export async function readInterventionEntries(path: string): Promise<InterventionEntry[]> {
  if (isTable(path)) return readInterventionTable(path);
  const file = await readDocument(path, interventionFileSchema);
  return Array.isArray(file) ? file : file.interventions;
}

export async function readInterventions(
  path: string,
  target: InterventionTarget,
): Promise<Intervention[]> {
  return resolveInterventions(await readInterventionEntries(path), target, path);
}

/** Resolves times, names and places. The result is in the order of steps, and then of entries. */
export function resolveInterventions(
  entries: readonly InterventionEntry[],
  target: InterventionTarget,
  where: string,
): Intervention[] {
  if (entries.length === 0) return [];
  const resolver = new Resolver(target);
  return entries
    .map((entry, index) => {
      const here = `${where}, intervention ${index + 1} (${entry.do})`;
      return { entry, here, step: stepOf(entry, target, here) };
    })
    .sort((a, b) => a.step - b.step)
    .flatMap(({ entry, step, here }) => resolver.resolve(entry, step, here));
}

function stepOf(
  { step, time }: InterventionEntry,
  { calendar, defaultStep }: InterventionTarget,
  where: string,
): number {
  if (time === undefined) {
    if (step === undefined || step >= defaultStep) return step ?? defaultStep;
    throw new InputError(
      `${where}: step ${step} is past. Give step ${defaultStep} or a later one.`,
    );
  }
  if (step !== undefined) throw new InputError(`${where} has a step and a time. Remove one.`);
  return futureStepAt(time, { calendar, step: defaultStep }, `${where}: time`);
}

/** The steps in which someone joins and leaves. */
interface Stay {
  readonly name: string;
  readonly joins?: number;
  leaves?: number;
}

/** Takes entries in the order of their steps, and so knows who is there at each. */
class Resolver {
  readonly #town: TownSpec | undefined;
  readonly #stays: NameIndex<Stay>;
  #changes: TownInterventions | undefined;

  constructor({ source, members }: InterventionTarget) {
    this.#town = source.kind === 'town' ? (source.spec as TownSpec) : undefined;
    this.#stays = new NameIndex<Stay>(
      this.#town ? 'resident' : 'agent',
      members.map(({ name }) => [name, { name }]),
    );
  }

  resolve(written: InterventionEntry, step: number, where: string): Intervention[] {
    const stays =
      'who' in written ? written.who?.map((n) => this.#present(n, step, where)) : undefined;
    const entry = stays ? { ...written, who: [...new Set(stays.map((s) => s.name))] } : written;
    if ('name' in entry) this.#admit(entry.name, step, where);
    switch (entry.do) {
      case 'tell': {
        const { message, who } = entry;
        const within = entry.within?.map(([x, y, width, height]) => ({ x, y, width, height }));
        return [
          { step, kind: 'tell', message, ...(who && { to: who }), ...(within && { within }) },
        ];
      }
      case 'edit':
        return [{ step, kind: 'edit', at: this.#point(entry.at, where), thing: entry.thing }];
      case 'join': {
        if (this.#town) throw new InputError(`${where}: in a town, write "do: add-resident".`);
        const { name, kind, face, profile } = entry;
        const member = { name, kind, at: toPoint(entry.at), face, profile };
        return [{ step, kind: 'join', member }];
      }
      case 'leave':
      case 'remove-resident':
        return stays!.map((stay) => {
          if (stay.leaves !== undefined)
            throw new InputError(`${where}: ${stay.name} leaves twice. Remove one of the two.`);
          stay.leaves = step;
          return { step, kind: 'leave', name: stay.name };
        });
      default:
        if (!this.#town)
          throw new InputError(`${where} is for towns. Here, use tell, edit, join or leave.`);
        return (this.#changes ??= new TownInterventions(this.#town)).resolve(entry, step, where);
    }
  }

  #present(name: string, step: number, where: string): Stay {
    const stay = this.#stays.get(name, where);
    if (stay.joins === step)
      throw new InputError(`${where}: ${stay.name} only joins in step ${step}. Give a later one.`);
    if (stay.leaves !== undefined && stay.leaves < step)
      throw new InputError(
        `${where}: ${stay.name} leaves in step ${stay.leaves}. Give an earlier step.`,
      );
    return stay;
  }

  #admit(name: string, step: number, where: string): void {
    if (this.#stays.find(name))
      throw new InputError(`${where}: the name "${name}" is taken. Choose another.`);
    this.#stays.add(name, { name, joins: step });
  }

  #point(pair: readonly [number, number], where: string): Member['at'] {
    const at = toPoint(pair);
    const terrain = this.#town?.map.terrain;
    if (!terrain || (pair.every(Number.isInteger) && isOnMap(terrain, at))) return at;
    throw new InputError(
      `${where}: ${formatPoint(at)} is no tile of ${formatExtent(terrain)}. Give one.`,
    );
  }
}
