import { execFile } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { Measurement } from '../../src/experiments/bench/bench.js';
import type { BenchMode } from '../../src/experiments/bench/modes.js';

const CLI = 'dist/src/cli/main.js';

export const STEPS_A_DAY = 8640;

const run = promisify(execFile);
const beside = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export interface Timed {
  readonly stdout: string;
  readonly stderr: string;
  readonly seconds: number;
  /** Of the command and its children. */
  readonly cpuSeconds: number;
  /** Of its largest process. */
  readonly peakMb: number;
}

/** Runs a program under GNU time. */
export async function timed(command: readonly string[], env?: NodeJS.ProcessEnv): Promise<Timed> {
  process.stderr.write(`${command.join(' ')}\n`);
  const options = { env: { ...process.env, ...env }, maxBuffer: 2 ** 26 };
  const { stdout, stderr } = await run('time', ['-f', '\n%e %U %S %M', ...command], options);
  const [seconds, user, system, peakKb] = stderr.trim().split('\n').at(-1)!.split(' ').map(Number);
  const cpuSeconds = user! + system!;
  return { stdout, stderr, seconds: seconds!, cpuSeconds, peakMb: peakKb! / 1024 };
}

export interface TimedCommand<T> extends Timed {
  readonly result: T;
  /** The CPU time of the command's own main thread, without that of other threads and of workers. */
  readonly mainThreadSeconds: number;
}

/** A built checkout. Its commands run in this folder, so that every build is given the same examples. */
export class Build {
  /** The words that start the command line. */
  readonly cli: readonly string[];

  constructor(
    root: string,
    private readonly env?: NodeJS.ProcessEnv,
  ) {
    this.cli = [process.execPath, '--import', beside('mainThread.mjs'), resolve(root, CLI)];
  }

  /** A whole command with `--json`. */
  async timed<T>(...args: readonly (string | number)[]): Promise<TimedCommand<T>> {
    const measured = await timed([...this.cli, ...args.map(String), '--json'], this.env);
    process.stderr.write(measured.stdout);
    // Workers print this line too, and the command outlives them.
    const mainThread = [...measured.stderr.matchAll(/^main thread (\S+)$/gm)].at(-1);
    const result = JSON.parse(measured.stdout) as T;
    return { ...measured, result, mainThreadSeconds: Number(mainThread?.[1]) };
  }
}

/** Another built checkout, with which this one is compared. */
export interface Against {
  readonly folder: string;
  /** What the page calls it. */
  readonly name: string;
  /** Its revision of the shipped worlds, which this build takes too while the two are compared. */
  readonly revision?: number;
}

export interface InTurns<T> {
  readonly ours: readonly T[];
  readonly theirs?: { readonly name: string; readonly runs: readonly T[] };
}

/** The run with the median time. */
export function medianOf<T>(results: readonly T[], timeOf = (run: T) => (run as Timed).seconds): T {
  return results.toSorted((a, b) => timeOf(a) - timeOf(b))[Math.ceil(results.length / 2) - 1]!;
}

/** The size of a file, or of all in a folder. */
export function megabytesIn(path: string): number {
  const entry = statSync(path);
  if (!entry.isDirectory()) return entry.size / 2 ** 20;
  return readdirSync(path).reduce((sum, name) => sum + megabytesIn(join(path, name)), 0);
}

export interface Workload {
  /** A folder under `traces`, or `day` for a recorded day of Smallville. Without it, the shipped town. */
  readonly trace?: string;
  readonly agents: number;
  readonly gpus?: number;
  readonly map?: boolean;
  readonly more?: readonly string[];
}

/** Takes each measurement with the command line, in a process of its own. */
export class Lab {
  readonly #build = new Build(beside('../..'));
  readonly cli = this.#build.cli;
  readonly #scratch = mkdtempSync(join(tmpdir(), 'metropolis-bench-'));
  readonly #measured = new Map<string, Promise<Measurement>>();
  readonly #slots: Promise<unknown>[];
  readonly #waiting: (() => Promise<void>)[] = [];
  #stores = 0;
  #smallville: Promise<string> | undefined;
  #day: Promise<string> | undefined;

  /** Modelled times do not depend on the machine's load, so `jobs` of them are taken at once. */
  constructor(
    readonly data: string,
    jobs: number,
    readonly against?: Against,
  ) {
    this.#slots = Array.from({ length: jobs }, () => Promise.resolve());
  }

  get maze(): string {
    return join(this.data, 'towns/smallville/the_ville/matrix');
  }

  path(name: string): string {
    return join(this.#scratch, name);
  }

  /** The flags for a store folder that no command has used. */
  newStore(): [flag: string, folder: string] {
    return ['--store', this.path(`store-${this.#stores++}`)];
  }

  /** The scenario that the import of Smallville's 25 residents gives. */
  smallville(): Promise<string> {
    const [town, scenario] = [join(this.data, 'towns/smallville'), this.path('smallville.yaml')];
    const sources = [
      join(town, 'storage/base_the_ville_n25'),
      ...['--maze', this.maze],
      ...['--history', join(town, 'the_ville/agent_history_init_n25.csv')],
    ];
    return (this.#smallville ??= this.command(
      'import',
      'generative-agents',
      ...sources,
      '--out',
      scenario,
    ).then(() => scenario));
  }

  async command<T>(...args: readonly (string | number)[]): Promise<T> {
    return (await this.timed<T>(...args)).result;
  }

  timed<T>(...args: readonly (string | number)[]): Promise<TimedCommand<T>> {
    return this.#build.timed<T>(...args);
  }

  /** Measures this build and the other by turns, so that a change in the machine's speed meets both. */
  async inTurns<T>(rounds: number, measure: (build: Build) => Promise<T>): Promise<InTurns<T>> {
    const { against } = this;
    const env = { METROPOLIS_BENCHMARK_REVISION: against?.revision?.toString() };
    const ours: T[] = [];
    const runs: T[] = [];
    while (ours.length < rounds) {
      ours.push(await measure(new Build(beside('../..'), env)));
      if (against) runs.push(await measure(new Build(against.folder)));
    }
    return { ours, theirs: against && { name: against.name, runs } };
  }

  async script<T>(path: string, args: readonly string[]): Promise<T> {
    return JSON.parse(
      (await run(process.execPath, ['--import', 'tsx', beside(path), ...args])).stdout,
    ) as T;
  }

  /** Starts real services, which stay up, and returns their addresses. */
  async services(...names: readonly string[]): Promise<Record<string, string>> {
    return JSON.parse(
      (await run('npm', ['run', '-s', 'services', '--', 'up', ...names])).stdout,
    ) as Record<string, string>;
  }

  async bench(
    { trace, agents, gpus, map, more = [] }: Workload,
    mode: BenchMode,
  ): Promise<Measurement> {
    const source = trace === undefined ? [] : ['--trace', await this.#traceNamed(trace)];
    const args = [
      ...source,
      ...(map ? ['--map', this.maze] : []),
      '--agents',
      agents,
      ...(more.includes('--llm') ? [] : ['--gpus', gpus ?? 8]),
      '--modes',
      mode,
      ...more,
    ];
    return (await this.command<Measurement[]>('bench', ...args))[0]!;
  }

  /** A run on the virtual clock. Sections that need the same one share it. */
  modelled(workload: Workload, mode: BenchMode): Promise<Measurement> {
    // One call at a time takes as long on any number of replicas.
    const {
      trace,
      agents,
      gpus = 8,
      map = false,
      more,
    } = mode === 'serial' ? { ...workload, gpus: 1 } : workload;
    const key = JSON.stringify([trace, agents, gpus, map, more, mode]);
    if (!this.#measured.has(key))
      this.#measured.set(
        key,
        this.#inSlot(() => this.bench({ trace, agents, gpus, map, more }, mode)),
      );
    return this.#measured.get(key)!;
  }

  /** Several modes of one workload, which must agree on the digest. */
  async modes<Mode extends BenchMode>(
    workload: Workload,
    modes: readonly Mode[],
  ): Promise<Record<Mode, Measurement>> {
    const results = await Promise.all(modes.map((mode) => this.modelled(workload, mode)));
    if (new Set(results.map(({ digest }) => digest)).size > 1)
      throw new Error(`The digests of ${JSON.stringify(workload)} differ.`);
    return Object.fromEntries(results.map((result) => [result.mode, result])) as Record<
      Mode,
      Measurement
    >;
  }

  close(): void {
    rmSync(this.#scratch, { recursive: true, force: true });
  }

  async #traceNamed(name: string): Promise<string> {
    return name === 'day' ? (this.#day ??= this.#recordDay()) : join(this.data, 'traces', name);
  }

  async #recordDay(): Promise<string> {
    const [store, trace] = [['--store', this.path('day-store')], this.path('day')];
    await this.command(
      'run',
      await this.smallville(),
      '--id',
      'day',
      '--steps',
      STEPS_A_DAY,
      ...store,
    );
    await this.command('export', 'day', '--format', 'trace', '--out', trace, ...store);
    return trace;
  }

  #inSlot<T>(job: () => Promise<T>): Promise<T> {
    return new Promise((done, reject) => {
      this.#waiting.push(() => job().then(done, reject));
      // Each slot is offered the job, and the first to come free takes it.
      for (const [index, slot] of this.#slots.entries()) {
        this.#slots[index] = slot.then(() => this.#waiting.shift()?.());
      }
    });
  }
}
