import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { InputError } from '../../../domain/errors.js';
import { hashJson } from '../../../domain/hash.js';
import type { JsonSchema } from '../../../domain/model.js';
import { keyOf } from '../../../domain/random.js';
import type { World } from '../../../domain/world.js';
import { readText } from '../../../infra/files/text.js';
import type { Bundle } from '../module/bundle.js';
import { BUNDLE_HEADER } from '../module/bundleFormat.js';
import type { DataFiles } from '../module/dataFiles.js';
import type { Linked } from '../module/link.js';
import { closeLater } from '../module/openWorlds.js';
import type { WorldParameters } from '../module/prepare.js';
import { Bridge } from './bridge.js';
import { bootArguments, interpreter, noInterpreterError } from './interpreter.js';
import { libraryFor } from './library.js';
import { zodOf } from './questions.js';
import { worldOf, type WorldDescription } from './world.js';

/* A Python bundle is readable as it is: each file follows a line with its name and its length. */

type Sources = [file: string, text: string][];

const HEADER = `${BUNDLE_HEADER}// Python\n`;
const FILE_LINE = /^# ---- (".*"), (\d+) lines ----$/;
const MAX_SOURCE_BYTES = 64 * 2 ** 20;

/** What Python says of a file that it has run. `takes` are the engine's arguments that it wants. */
interface Loaded {
  readonly parameters: JsonSchema;
  readonly takes: readonly ('agents' | 'random' | 'run_random' | 'seed')[];
  readonly packages: Record<string, string>;
  /** The hashes of the modules that are neither in the bundle nor installed. */
  readonly unstored: Record<string, string>;
}

/** A world file and the local modules that it imports. None of it runs. */
export async function bundlePython(file: string): Promise<Bundle> {
  // This names a file that is missing or is no text, as for any other input.
  await readText(file);
  const { stdout } = await promisify(execFile)(interpreter(), [...bootArguments(), file], {
    maxBuffer: MAX_SOURCE_BYTES,
  }).catch(({ code, stderr, message }: { code: unknown; stderr?: string; message: string }) => {
    throw code === 'ENOENT' || code === 'EACCES'
      ? noInterpreterError()
      : new InputError(stderr?.trim() || message);
  });
  const sources = JSON.parse(stdout.trimEnd().split('\n').at(-1)!) as Sources;
  const sections = sources.map(
    ([name, text]) =>
      `# ---- ${JSON.stringify(name)}, ${text.split('\n').length} lines ----\n${text}`,
  );
  // As for TypeScript, a world file that is renamed is still the same code.
  const hash = hashJson(sources.map(([, text]) => text));
  return { hash, text: HEADER + sections.join('\n') };
}

function sourcesIn(bundle: string): Sources {
  const lines = bundle.slice(HEADER.length).split('\n');
  const sources: Sources = [];
  while (lines.length > 0) {
    const [, name, count] = FILE_LINE.exec(lines.shift()!) ?? [];
    if (name === undefined) throw new InputError('Its stored code is damaged.');
    sources.push([JSON.parse(name) as string, lines.splice(0, Number(count)).join('\n')]);
  }
  return sources;
}

/** Runs a bundle in a new Python process, and gives it the exports of a TypeScript world file. */
export async function linkPython(text: string, root: string, data: DataFiles): Promise<Linked> {
  const bridge = await Bridge.open([root, sourcesIn(text)], await libraryFor(data));
  // The process must also end if no world comes of it, as when a parameter is refused.
  closeLater({ name: root, close: () => bridge.close() } as World);
  const { parameters, takes, packages, unstored } = await bridge.load<Loaded>('load');
  const outside = [...new Set(Object.keys(unstored).map((name) => name.split('.')[0]))];
  if (outside.length > 0)
    data.warnings.add(
      `The run does not store the Python code of ${outside.join(', ')}, which no import statement finds in the world file's folder. To resume or replay it, keep that code as it is.`,
    );
  async function make(given: WorldParameters): Promise<object> {
    // Only a world that takes the seed is made anew for each seed, so no other may touch it.
    const values = {
      agents: () => given.agents,
      random: () => keyOf(given.random),
      run_random: () => keyOf(given.runRandom),
      seed: () => given.seed,
    };
    const taken = Object.fromEntries(takes.map((name) => [name, values[name]()]));
    return worldOf(
      bridge,
      await bridge.load<WorldDescription>('make', { ...given.params, ...taken }),
    );
  }
  return {
    exports: { parameters: zodOf(parameters), default: make },
    packages: { ...packages, ...unstored },
  };
}
