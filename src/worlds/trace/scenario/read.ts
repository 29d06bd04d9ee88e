import { z } from 'zod';
import { InputError } from '../../../../domain/errors.js';
import type { Calendar } from '../../../../domain/world.js';
import type { TrackFile } from '../rules/fit.js';
import { streamJsonEntries } from '../../../../infra/files/documents/entries.js';
import { didYouMean, foldName } from '../../../../infra/files/names.js';
import { callSchema } from './calls.js';
import { cleanName, parseStep } from './fields.js';
import type { WorldFiles } from './traceFolder.js';
import { readMovement, type Movement } from './movement.js';
import { CallPacker, type PackedCalls } from './pack.js';

export interface ParsedWorld extends TrackFile {
  readonly calls: PackedCalls;
  /** For each track, the number of the chain of calls at each of its `callSteps`. */
  readonly chains: readonly (readonly number[])[];
}

export interface ParsedTrace {
  readonly worlds: readonly ParsedWorld[];
  readonly firstStep: number;
  readonly lastStep: number;
  readonly calendar: Calendar;
  readonly warnings: readonly string[];
}

/** The published format has no date. This is the first day of Smallville. */
export const TRACE_CALENDAR: Calendar = { start: '2023-02-13T00:00:00', secondsPerStep: 10 };

const SHAPE = '{"step": {"agent": [call, ...]}}';

const stepSchema = z.record(z.string(), z.array(callSchema).nullable()).nullable();

/** Reads as many worlds as `agents` needs, or else the first. */
export async function readTrace(
  files: readonly (() => Promise<WorldFiles>)[],
  agents?: number,
): Promise<ParsedTrace> {
  const worlds: Awaited<ReturnType<typeof readWorld>>[] = [];
  let wanted = agents ?? Infinity;
  for (const find of agents === undefined ? files.slice(0, 1) : files) {
    if (wanted === 0) break;
    worlds.push(await readWorld(await find(), wanted));
    wanted -= worlds.at(-1)!.tracks.length;
  }
  const firstStep = Math.min(...worlds.map((world) => world.firstStep));
  const lastStep = Math.max(...worlds.map((world) => world.lastStep));
  const warnings = worlds.flatMap(({ file, kept }) => {
    const short = kept.filter(([, movement]) => movement.lastStep < lastStep);
    if (short.length === 0) return [];
    const [name, movement] = short[0]!;
    const others = short.length > 1 ? `, and that of ${short.length - 1} more ends early too` : '';
    return `${file}: the movement of ${name} ends at step ${movement.lastStep}, before step ${lastStep}${others}. No calls follow, so the last position is held.`;
  });
  return { worlds, firstStep, lastStep, calendar: TRACE_CALENDAR, warnings };
}

async function readWorld(
  files: WorldFiles,
  wanted: number,
): Promise<ParsedWorld & { kept: [string, Movement][]; firstStep: number; lastStep: number }> {
  const movements = await readMovement(files.movement);
  const kept = [...movements].slice(0, wanted);
  const trackOf = new Map(kept.map(([name], track) => [name, track]));
  const chainsByStep = kept.map(() => new Map<number, number>());
  const findAgent = agentFinder([...movements.keys()], files.movement);
  const packer = new CallPacker();
  let [firstStep, lastStep] = [Infinity, -Infinity];

  for await (const { key, value, where } of streamJsonEntries(files.trace, stepSchema, SHAPE)) {
    const step = parseStep(key, where);
    [firstStep, lastStep] = [Math.min(firstStep, step), Math.max(lastStep, step)];
    for (const [written, calls] of Object.entries(value ?? {})) {
      const name = findAgent(written, `${where}: step ${step}`);
      const track = trackOf.get(name);
      if (track === undefined || !calls?.length) continue;
      const chains = chainsByStep[track]!;
      const movement = movements.get(name)!;
      if (step > movement.lastStep) {
        throw new InputError(
          `${movement.where}: the movement of ${name} ends at step ${movement.lastStep}, but ${where} has calls at step ${step}. List a position for each step from step 0, even for an excerpt.`,
        );
      }
      if (chains.has(step)) {
        throw new InputError(
          `${where}: step ${step} has calls of ${name} twice. Join the two lists.`,
        );
      }
      chains.set(step, packer.add(track, calls));
    }
  }
  if (firstStep > lastStep)
    throw new InputError(`${files.trace} has no step. It must hold ${SHAPE}.`);

  const sorted = chainsByStep.map((chains) => [...chains].sort(([a], [b]) => a - b));
  return {
    file: files.movement,
    tracks: kept.map(([name, { walk }], track) => ({
      name,
      walk,
      callSteps: sorted[track]!.map(([step]) => step),
      lookSteps: [],
      looks: [],
    })),
    calls: packer.finish(),
    chains: sorted.map((chains) => chains.map(([, chain]) => chain)),
    kept,
    firstStep,
    lastStep,
  };
}

/** Matches a trace's name to the movement file's, in another letter case too if that is clear. */
function agentFinder(
  names: readonly string[],
  file: string,
): (name: string, where: string) => string {
  const known = new Map(names.map((name) => [name, name]));
  return (name, where) => {
    if (known.has(name)) return known.get(name)!;
    const [match, second] = known.has(cleanName(name))
      ? [known.get(cleanName(name))]
      : names.filter((other) => foldName(other) === foldName(name));
    if (match === undefined || second !== undefined) {
      throw new InputError(
        `${where} names "${name}", who is not in ${file}.${didYouMean(name, names) || ' Add their movement there, or remove their calls.'}`,
      );
    }
    known.set(name, match);
    return match;
  };
}
