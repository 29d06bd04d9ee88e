import { resolve } from 'node:path';
import { interpreter } from '../../src/scenarios/python/interpreter.js';
import { comparedRows } from './compare.js';
import { compute } from './computing/compute.js';
import { timed, type Build, type InTurns } from './lab.js';
import { OnPostgres, requireOneDigest, type TimedRun } from './onPostgres.js';
import { markdownTable, paragraphs, type Section } from './section.js';

const FOLDER = 'test/benchmarks/computing';
const AGENTS = 240;
const ROUNDS = 3;
const CALIBRATION_ITERATIONS = 1e8;

interface Language {
  readonly name: string;
  readonly file: string;
  /** On this machine, for one millisecond of CPU time. */
  readonly iterations: number;
}

interface Pair {
  readonly alone: TimedRun;
  readonly spread: TimedRun;
}

function typescript(): Language {
  const before = process.cpuUsage();
  // In short calls, as turns make them, since V8 compiles a long loop differently.
  for (let done = 0, value = 1; done < CALIBRATION_ITERATIONS; done += 100_000)
    value = compute(value, 100_000);
  const iterations = CALIBRATION_ITERATIONS / (process.cpuUsage(before).user / 1000);
  return { name: 'TypeScript', file: resolve(FOLDER, 'world.ts'), iterations };
}

async function python(): Promise<Language> {
  const file = resolve(FOLDER, 'world.py');
  const env = { PYTHONPATH: 'src/python', PYTHONDONTWRITEBYTECODE: '1' };
  const { stdout } = await timed([interpreter(), file], env);
  return { name: 'Python', file, iterations: Number(stdout) };
}

function figuresOf({ alone: { result: alone }, spread: { result: spread } }: Pair): number[] {
  return [
    (1000 * alone.wallSeconds) / (alone.agents * alone.steps),
    alone.wallSeconds,
    spread.wallSeconds,
    alone.wallSeconds / spread.wallSeconds,
  ];
}

export const workers: Section = {
  name: 'workers',
  heading: 'Workers, where turns compute (measured)',
  async write(lab) {
    const services = await OnPostgres.start(lab);
    const measure =
      ({ file, iterations }: Language, turnMs: number, steps: number) =>
      async (build: Pick<Build, 'timed'>): Promise<Pair> => {
        const work = `iterations=${Math.round(turnMs * iterations)}`;
        const args = [file, '--agents', AGENTS, '--steps', steps, '--set', work];
        const alone = await services.run(build, 0, args);
        const spread = await services.run(build, 2, args);
        requireOneDigest([alone, spread]);
        return { alone, spread };
      };
    const inTypescript = typescript();
    const inPython = await python();
    const rowsOf = ({ name }: Language, turnMs: number, runs: InTurns<Pair>): string[][] => {
      const { steps } = runs.ours[0]!.alone.result;
      return comparedRows(`${name}, ${turnMs} ms, ${steps} steps`, runs, figuresOf);
    };

    const first = await lab.inTurns(ROUNDS, measure(inTypescript, 0.5, 200));
    const rows = rowsOf(inTypescript, 0.5, first);
    for (const [language, turnMs, steps] of [
      [inTypescript, 6, 10],
      [inPython, 0.5, 100],
      [inPython, 6, 10],
    ] as const)
      rows.push(
        ...rowsOf(language, turnMs, { ours: [await measure(language, turnMs, steps)(lab)] }),
      );

    const inTurns = first.theirs ? `, taken in turns with ${first.theirs.name}` : '';
    return paragraphs(
      `${AGENTS} agents never meet and call no model. Each turn does a fixed amount of arithmetic, sized to take 0.5 or 6 ms of\nCPU time. The scheduler, both workers, Kafka and PostgreSQL share the two cores, so 2 is the highest possible speed-up.\nOne process and two workers gave the same digest. Times run from the first step to the end of the run, without the start of\nthe processes. The first row is the median of ${ROUNDS} runs${inTurns}, and each other workload ran once.`,
      `\`\`\`text\nmetropolis run ${FOLDER}/world.ts --set iterations=N --store URL --kafka HOSTS --workers 2\n\`\`\``,
      markdownTable(
        ['A turn', 'one process, ms a turn', 'one process, s', 'two workers, s', 'speed-up'],
        rows,
      ),
    );
  },
};
