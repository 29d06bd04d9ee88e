import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Summary } from '../../src/runtime/summary.js';
import type { Measurement } from '../../src/experiments/bench/bench.js';
import type { BenchMode } from '../../src/experiments/bench/modes.js';
import { medianOf, megabytesIn, STEPS_A_DAY, type Lab } from './lab.js';
import { markdownTable, paragraphs, times, whole, type Section } from './section.js';

const median = (results: readonly Measurement[]): Measurement =>
  medianOf(results, ({ wallSeconds }) => wallSeconds);

type Load = readonly [agents: number, steps: number, mode: BenchMode, repeats: number];

async function engineTable(lab: Lab, loads: readonly Load[]): Promise<string> {
  const rows = [];
  for (const [agents, steps, mode, repeats] of loads) {
    const more = [
      '--steps',
      `${steps}`,
      '--time-scale',
      '0',
      '--store',
      lab.path(`${mode}-${agents}`),
    ];
    const results: Measurement[] = [];
    while (results.length < repeats)
      results.push(await lab.bench({ trace: 'busy', agents, map: true, more }, mode));
    const { llmCalls, wallSeconds, agentStepsPerSecond, peakMemoryMb } = median(results);
    rows.push([
      `${whole(agents)} agents, ${steps} steps, ${mode}`,
      llmCalls,
      wallSeconds.toFixed(1),
      agentStepsPerSecond,
      peakMemoryMb,
    ]);
  }
  return markdownTable(['Workload', 'calls', 'wall s', 'agent-steps/s', 'peak MB'], rows);
}

export const throughput: Section = {
  name: 'throughput',
  heading: 'The engine alone (measured)',
  write: async (lab) =>
    paragraphs(
      '`busy` on the folder store, with a model that answers at once. Wall time runs from the first release to\nthe last stored event. Agent-steps count those rested through, which are about three in four. The\nsecond row is the median of three runs.',
      '```text\nmetropolis bench --trace DATA/traces/busy --map MAZE --agents 1000 --modes lookahead --time-scale 0 --store DIR\n```',
      await engineTable(lab, [
        [1000, 360, 'metropolis', 1],
        [1000, 360, 'lookahead', 3],
        [10_000, 360, 'lookahead', 1],
      ]),
    ),
};

export const scale: Section = {
  name: 'scale',
  heading: 'A hundred thousand agents (measured)',
  write: async (lab) =>
    paragraphs(
      'The same command, for ten simulated minutes.',
      await engineTable(lab, [[100_000, 60, 'lookahead', 1]]),
    ),
};

async function runDays(lab: Lab, name: string, days: number, args: readonly string[]) {
  const store = lab.path(name);
  const run = await lab.timed<Summary>(
    'run',
    ...args,
    '--id',
    name,
    '--steps',
    days * STEPS_A_DAY,
    '--gpus',
    8,
    '--store',
    store,
  );
  const { llmCalls, inputTokens, outputTokens, agents } = run.result;
  const perAgentDay = [llmCalls, inputTokens + outputTokens].map((count) => count / agents / days);
  return { ...run, store, row: [...perAgentDay, run.seconds, run.peakMb, megabytesIn(store)] };
}

export const days: Section = {
  name: 'days',
  heading: 'Days in a town (measured, on the offline model)',
  async write(lab) {
    const scenario = await lab.smallville();
    const sync = await runDays(lab, 'sync', 1, [scenario, '--mode', 'sync']);
    const ahead = await runDays(lab, 'ahead', 1, [scenario, '--mode', 'metropolis']);
    if (sync.result.digest !== ahead.result.digest)
      throw new Error('The digests of the Smallville day differ.');
    const audit = await lab.timed('audit', 'ahead', '--store', ahead.store);
    const replay = await lab.timed('replay', 'ahead', '--store', ahead.store);

    const [one, ten] = [await runDays(lab, 'one', 1, []), await runDays(lab, 'ten', 10, [])];
    const resume = await lab.timed(
      'resume',
      'ten',
      '--steps',
      10 * STEPS_A_DAY + 1,
      '--store',
      ten.store,
    );
    return paragraphs(
      'Whole commands, `metropolis run SCENARIO --steps 8640 --gpus 8`, each into a new store folder, with 25\nresidents. Calls and tokens are modelled, and are for one agent and day. Generative Agents needs about\n2,300 calls and 1.5 million tokens. The store’s size includes PostgreSQL’s own files.',
      markdownTable(
        ['Run', 'calls', 'tokens', 'wall s', 'peak MB', 'store MB'],
        [
          ['Smallville, a day, sync', ...sync.row],
          ['Smallville, a day, metropolis', ...ahead.row],
          ['Shipped town, a day, lookahead', ...one.row],
          ['Shipped town, ten days, lookahead', ...ten.row],
          ['Ten days over one', ...ten.row.map((value, index) => times(value / one.row[index]!))],
        ],
      ),
      `The two Smallville days have one digest. Its \`audit\` passes in ${whole(audit.seconds)} s and its \`replay\` in ${whole(replay.seconds)} s.\nTo resume the ten days, take one more step and stop takes ${resume.seconds.toFixed(1)} s.`,
    );
  },
};

/** Everyone mills about on one square, so all are one cluster, and a tenth of them call in each step. */
function writeCrowd(folder: string, agents: number, steps: number): void {
  const ids = Array.from({ length: agents }, (_, id) => id);
  const allSteps = Array.from({ length: steps + 1 }, (_, step) => step);
  const call = {
    func_name: 'chat',
    prompt: 'chat',
    prompt_tokens: 600,
    max_tokens: 20,
    ignore_eos: true,
    stop: null,
    reference_output: '',
  };
  const callsAt = (step: number): unknown =>
    Object.fromEntries(
      ids.filter((id) => (id + step) % 10 === 0).map((id) => [`agent ${id}`, [call]]),
    );
  const pathOf = (id: number): unknown =>
    allSteps.map((step) => [(id % 23) + (((id + step) >> 2) % 2), Math.floor(id / 23)]);
  mkdirSync(folder);
  writeFileSync(
    join(folder, 'trace.json'),
    JSON.stringify(Object.fromEntries(allSteps.slice(0, -1).map((step) => [step, callsAt(step)]))),
  );
  writeFileSync(
    join(folder, 'movement.json'),
    JSON.stringify(Object.fromEntries(ids.map((id) => [`agent ${id}`, pathOf(id)]))),
  );
}

const CROWD_ROUNDS = 7;

export const crowd: Section = {
  name: 'crowd',
  heading: 'One crowd (modelled and measured)',
  async write(lab) {
    const trace = lab.path('crowd');
    writeCrowd(trace, 500, 100);
    const modes: BenchMode[] = ['sync', 'metropolis', 'lookahead', 'runahead'];
    const args = ['--trace', trace, '--gpus', 8, '--store', lab.path('crowd-store')];
    const runs: Measurement[] = [];
    // The modes take turns, so that a change in the machine's speed meets them all.
    for (let round = 0; round < CROWD_ROUNDS; round++) {
      for (const mode of modes)
        runs.push(...(await lab.command<Measurement[]>('bench', ...args, '--modes', mode)));
    }
    const results = modes.map((mode) => median(runs.filter((run) => run.mode === mode)));
    const [sync] = results as [Measurement];
    return paragraphs(
      `The worst case for scheduling: 500 trace agents mill about on a square of 24 by 22 tiles for 100 steps, and\na tenth of them call the model in each. Folder store, 8 replicas, the median of ${CROWD_ROUNDS} runs taken in turns.`,
      markdownTable(
        ['Mode', 'modelled s', 'over sync', 'wall s', 'over sync'],
        results.map(({ mode, seconds, wallSeconds }) => [
          mode,
          seconds,
          times(seconds / sync.seconds),
          wallSeconds.toFixed(1),
          times(wallSeconds / sync.wallSeconds),
        ]),
      ),
    );
  },
};
