import { z } from 'zod';
import type { WorldSource } from '../../actors/ports/store.js';
import { InputError } from '../../domain/errors.js';
import type { Intervention } from '../../domain/intervention.js';
import { samePoint } from '../../domain/space/space.js';
import { NOWHERE, type Calendar, type Member } from '../../domain/world.js';
import { checkValue, readDocument } from '../../infra/files/documents/document.js';
import { NameIndex } from '../../infra/files/nameIndex.js';
import { isTable, readTable } from '../../infra/files/table.js';
import { fieldsOf } from './cells.js';
import {
  audience,
  entry,
  narrowing,
  targeted,
  type WorldInterventions,
} from './interventionFields.js';
import { OWN_ENTRIES, WORLD_KINDS } from './registry.js';
import { futureStepAt } from './stepAt.js';
import { selectMembers } from './targets.js';
import { nameSchema } from './textSchema.js';

const json = z.unknown().nonoptional();
const at = z.tuple([z.number(), z.number()]).describe('[x, y].');
const rectangle = z.tuple([z.number(), z.number(), z.number().positive(), z.number().positive()]);

/** One entry of an intervention file. */
export const interventionSchema = z.discriminatedUnion('do', [
  ...OWN_ENTRIES.town,
  ...OWN_ENTRIES.platform,
  targeted('remove-resident', {}),
  entry('tell', {
    message: json,
    ...audience,
    within: narrowing(z.array(rectangle).min(1)).describe('Rectangles [x, y, width, height].'),
  }),
  entry('edit', { at, thing: json }),
  entry('join', {
    name: nameSchema,
    at: at.optional().describe('[x, y]. A world with no space needs none.'),
    kind: nameSchema.optional(),
    face: json.optional(),
    profile: json.optional(),
    subscriptions: z.array(z.string()).optional().describe('Channels that it gets as mail.'),
  }),
  targeted('leave', {}),
]);

export const interventionsSchema = z.array(interventionSchema).max(100_000);

export const interventionFileSchema = z
  .union([interventionsSchema, z.strictObject({ interventions: interventionsSchema })])
  .meta({ title: 'Metropolis interventions' });

export type InterventionEntry = z.infer<typeof interventionSchema>;

/** The run that interventions are meant for. */
export interface InterventionTarget {
  readonly source: WorldSource;
  readonly members: readonly (Omit<Member, 'at'> & Partial<Pick<Member, 'at'>>)[];
  readonly calendar?: Calendar;
  /** The earliest step, and that of an entry which names none. */
  readonly defaultStep: number;
}

export async function readInterventionEntries(path: string): Promise<InterventionEntry[]> {
  if (isTable(path)) return readInterventionTable(path);
  const file = await readDocument(path, interventionFileSchema);
  return Array.isArray(file) ? file : file.interventions;
}

/** An unknown column is refused, because an entry that lost its `who` might reach everyone. */
async function readInterventionTable(path: string): Promise<InterventionEntry[]> {
  const fields = interventionSchema.options.flatMap(({ shape }) => Object.keys(shape));
  const rows = await readTable(path, {
    required: ['do'],
    optional: [...fields, 'x', 'y', 'note'],
    aliases: { note: ['notes', 'comment', 'comments', 'remark', 'remarks'] },
  });
  return rows.map(({ line, cells, others }) => {
    const written = { ...others, ...fieldsOf(cells), note: undefined };
    return checkValue(written, interventionSchema, `${path}:${line}`);
  });
}

export async function readInterventions(
  path: string,
  target: InterventionTarget,
): Promise<Intervention[]> {
  return resolveInterventions(await readInterventionEntries(path), target, path);
}

const NARROWING_FIELDS = ['who', 'where', 'place', 'within'];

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
      const blank = NARROWING_FIELDS.find(
        (field) => (entry as Record<string, unknown>)[field] === null,
      );
      if (blank)
        throw new InputError(
          `${here}: "${blank}" is blank. Fill it in, or remove it to reach all.`,
        );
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

/** Takes entries in the order of their steps, so it can check who is present at each step. */
class Resolver {
  readonly #world: WorldInterventions | undefined;
  readonly #members: InterventionTarget['members'];
  readonly #stays: NameIndex<Stay>;

  constructor({ source, members }: InterventionTarget) {
    this.#members = members;
    this.#world = WORLD_KINDS.get(source.kind)?.interventions?.(source);
    this.#stays = new NameIndex<Stay>(
      this.#world?.noun ?? 'agent',
      members.map(({ name }) => [name, { name }]),
    );
  }

  resolve(written: InterventionEntry, step: number, where: string): Intervention[] {
    const stays = this.#audience(written, step, where);
    let entry = stays ? { ...written, who: [...new Set(stays.map((s) => s.name))] } : written;
    if (entry.do === 'add-resident' && entry.contacts)
      entry = {
        ...entry,
        contacts: entry.contacts.map((name) => this.#stays.get(name, where).name),
      };
    if ('name' in entry) this.#admit(entry.name, step, where);
    const own = this.#world?.resolve(entry, step, where);
    if (own) return own;
    switch (entry.do) {
      case 'tell': {
        const { message, who } = entry;
        const within = entry.within?.map(([x, y, width, height]) => ({ x, y, width, height }));
        return [
          { step, kind: 'tell', message, ...(who && { to: who }), ...(within && { within }) },
        ];
      }
      case 'edit':
        return [{ step, kind: 'edit', at: { x: entry.at[0], y: entry.at[1] }, thing: entry.thing }];
      case 'join': {
        const { name, kind, at, face, profile, subscriptions } = entry;
        if (!at && !this.#members.every((member) => samePoint(member.at ?? NOWHERE, NOWHERE)))
          throw new InputError(`${where}: at is missing. Add it, as [x, y].`);
        const start = at ? { x: at[0], y: at[1] } : NOWHERE;
        const member = {
          name,
          kind,
          at: start,
          face,
          profile,
          ...(subscriptions && { subscriptions }),
        };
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
      default: {
        const [kind] = Object.entries(OWN_ENTRIES).find(([, entries]) =>
          entries.some(({ shape }) => shape.do.value === entry.do),
        )!;
        throw new InputError(`${where} is for ${kind}s. Here, use tell, edit, join or leave.`);
      }
    }
  }

  /** Those who are named, or who meet `where` and have not left, or both. Undefined is everyone. */
  #audience(entry: InterventionEntry, step: number, place: string): Stay[] | undefined {
    const named =
      'who' in entry ? entry.who?.map((name) => this.#present(name, step, place)) : undefined;
    if (!('where' in entry) || !entry.where) return named;
    const allowed = named && new Set(named);
    const stays = selectMembers(this.#members, entry.where, place)
      .map((id) => this.#stays.get(this.#members[id]!.name, place))
      .filter((stay) => stay.leaves === undefined && (allowed?.has(stay) ?? true));
    if (stays.length > 0) return stays;
    throw new InputError(
      `${place}: none of those who meet "where" is named or still here. Widen it.`,
    );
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
}
