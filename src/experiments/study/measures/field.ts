import { InputError } from '../../../../domain/errors.js';
import type { Started } from '../../../../domain/events.js';
import { applyPatch } from '../../../../domain/patch.js';
import type { Member } from '../../../../domain/world.js';
import { changesByStep } from '../../../analysis/reader/changes.js';
import { readNotes, rowsOf } from '../../../analysis/reader/notes.js';
import { byStep } from '../../../analysis/reader/steps.js';
import type { History } from '../../../runtime/history.js';
import type { InitialNote } from '../../../scenarios/kind.js';
import { stepAt } from '../../../scenarios/stepAt.js';
import type { Written, WrittenMeasure } from './schema.js';

/** The kinds of agent in the shipped worlds that follow a rule, and stand for no person. */
export const SCRIPTED_KINDS = ['bot', 'campaigner'];

/** A shipped measure is a statistic with defaults. */
const DEFAULTS = {
  mean: { statistic: 'mean' },
  sum: { statistic: 'sum', use: 'sum' },
  sd: { statistic: 'sd' },
  share: { statistic: 'share' },
  stance: { statistic: 'mean', of: 'face.stance', without: SCRIPTED_KINDS },
  polarisation: { statistic: 'sd', of: 'face.stance', without: SCRIPTED_KINDS },
  contribution: { statistic: 'mean', of: 'note.decision.contribution' },
  consensus: { statistic: 'consensus', of: 'note.decision.choice', use: 'last' },
} as const;

type WrittenField = Written<keyof typeof DEFAULTS>;
type Options = Omit<Written<'share'> & Pick<Written<'mean'>, 'min' | 'max'>, 'measure'>;

/** A statistic of one field of the agents' states, faces or notes. */
export interface FieldQuery extends Options {
  readonly statistic: (typeof DEFAULTS)[keyof typeof DEFAULTS]['statistic'];
  readonly source: 'state' | 'face' | 'note';
  readonly topic?: string;
  readonly path: readonly string[];
  readonly use: 'mean' | 'sum' | 'last';
  readonly fromStep: number;
  /** The first step left out. The run's end, unless given. */
  readonly toStep?: number;
}

export const isFieldMeasure = (written: WrittenMeasure): written is WrittenField =>
  Object.hasOwn(DEFAULTS, written.measure);

export function resolveField(written: WrittenField, started: Started, where: string): FieldQuery {
  const given = Object.entries(written).filter(([, value]) => value !== undefined);
  const options = { use: 'mean', ...DEFAULTS[written.measure], ...Object.fromEntries(given) };
  const query = options as Options & Pick<FieldQuery, 'statistic' | 'use'>;
  const [source, ...path] = query.of.split('.') as [FieldQuery['source'], ...string[]];
  const topic = source === 'note' ? path.shift() : undefined;
  const forNotes = (['only', 'use', 'from'] as const).find((key) => written[key] !== undefined);
  if (source !== 'note' && forNotes) {
    throw new InputError(
      `${where}: "${forNotes}" is for notes. A ${source} is read at the run's end, or at "to".`,
    );
  }
  if ((query.min === undefined) !== (query.max === undefined) || query.min! >= query.max!)
    throw new InputError(`${where}: give both "min" and a greater "max", or neither.`);
  const stepOf = (key: 'from' | 'to'): number | undefined => {
    const moment = query[key];
    if (typeof moment !== 'string') return moment;
    return /^\d+$/.test(moment) ? Number(moment) : stepAt(moment, started, `${where}: ${key}`);
  };
  const [fromStep = started.step, toStep] = [stepOf('from'), stepOf('to')];
  const use = source === 'note' ? query.use : 'last';
  return { ...query, source, topic, path, use, fromStep, toStep };
}

/** The values that a field takes, as each step starts. `undefined` means that the agent has none. */
export interface FieldValues {
  readonly step: number;
  readonly values: readonly (readonly [agent: number, value: unknown])[];
}

export async function* valuesByStep(
  history: History,
  members: readonly Member[],
  query: FieldQuery,
): AsyncIterable<FieldValues> {
  const { source, topic, path, only = {}, fromStep, toStep = history.run.progress.step } = query;
  if (source === 'face') {
    const { step, members: first } = history.started;
    yield { step, values: first.map(({ face }, agent) => [agent, valueAt(face, path)]) };
    for await (const { step, changes } of changesByStep(history, toStep)) {
      const shown = changes.filter(({ face, gone }) => gone || face !== undefined);
      const values = shown.map(({ agent, face }) => [agent!, valueAt(face, path)] as const);
      yield { step: step + 1, values };
    }
  } else if (source === 'state') {
    const states: unknown[] = members.map(() => null);
    const pages = history.events({ kinds: ['acted', 'intervened'], beforeStep: toStep });
    for await (const { step, events } of byStep(pages)) {
      const values: [number, unknown][] = [];
      for (const event of events) {
        if (event.kind === 'intervened') {
          if (event.intervention.kind === 'leave') values.push([event.agent!, undefined]);
        } else if (event.patch) {
          states[event.agent] = applyPatch(states[event.agent], event.patch);
          values.push([event.agent, valueAt(states[event.agent], path)]);
        }
      }
      yield { step: step + 1, values };
    }
  } else {
    const valuesIn = (notes: readonly InitialNote[]): FieldValues['values'] =>
      notes
        .filter((note) => note.topic === topic)
        .flatMap(({ agent, data }) =>
          rowsOf(data)
            .filter((row) =>
              Object.entries(only).every(([key, wanted]) => isEqual(row[key], wanted)),
            )
            .map((row) => [agent, valueAt(row, path)] as const),
        )
        .filter(([, value]) => value !== undefined);
    for await (const notes of readNotes(history, { topic, fromStep, beforeStep: toStep }))
      yield { step: notes[0]?.id ? notes[0].step + 1 : fromStep, values: valuesIn(notes) };
  }
}

/** A file does not always tell `3` from `"3"`, and YAML reads `no` as text. */
export function isEqual(found: unknown, wanted: string | number | boolean): boolean {
  if (typeof found === 'object' || found === undefined) return false;
  const spelled = (value: unknown): string => String(value).toLowerCase();
  const asBoolean = { yes: 'true', no: 'false' }[spelled(wanted)];
  return spelled(found) === ((typeof found === 'boolean' && asBoolean) || spelled(wanted));
}

function valueAt(value: unknown, path: readonly string[]): unknown {
  let found = value;
  for (const key of path) {
    const isThere = typeof found === 'object' && found !== null && Object.hasOwn(found, key);
    found = isThere ? (found as Record<string, unknown>)[key] : undefined;
  }
  return found ?? undefined;
}
