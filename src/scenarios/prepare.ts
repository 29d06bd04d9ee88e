import { stat } from 'node:fs/promises';
import { z } from 'zod';
import { InputError } from '../../domain/errors.js';
import { readDocument } from '../../infra/files/documents/document.js';
import type { PreparedWorld, ScenarioOptions } from './prepared.js';

/** What to run. With neither a scenario nor a trace, it is the shipped town. */
export interface WorldChoice extends ScenarioOptions {
  /** A scenario in YAML or JSON, or a world file in TypeScript or JavaScript. */
  readonly scenario?: string;
  readonly trace?: string;
  /** Walls and rooms for a trace. */
  readonly map?: string;
}

const headSchema = z.looseObject({ world: z.enum(['town', 'opinion']).default('town') });

export async function prepareWorld({
  scenario,
  trace,
  map,
  agents,
  overrides,
}: WorldChoice): Promise<PreparedWorld> {
  if (trace !== undefined) {
    if (scenario !== undefined) throw new InputError('Give a scenario or --trace, and not both.');
    return (await import('./trace.js')).prepareTrace(trace, { agents, map });
  }
  if (map !== undefined)
    throw new InputError('--map gives a trace its walls. A scenario names its map in its file.');
  if (scenario !== undefined && (await stat(scenario).catch(() => undefined))?.isDirectory()) {
    throw new InputError(
      `${scenario} is a folder. Give a scenario file in it, or if it holds a trace, put --trace before it.`,
    );
  }
  const sizing = { agents, overrides };
  if (scenario !== undefined && /\.m?[jt]s$/i.test(scenario))
    return (await import('./module/prepare.js')).prepareModule(scenario, sizing);
  if (scenario !== undefined && (await isOpinion(scenario)))
    return (await import('./opinion/prepare.js')).prepareOpinion(scenario, sizing);
  return (await import('./town/prepare.js')).prepareTown(scenario, sizing);
}

/** A pipe can be read only once, so it is taken for a town. */
async function isOpinion(path: string): Promise<boolean> {
  const stats = await stat(path).catch(() => undefined);
  return stats?.isFile() === true && (await readDocument(path, headSchema)).world === 'opinion';
}
