import { execFile } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { createRandom } from '../../domain/random.js';
import type { Summary } from '../../src/runtime/summary.js';
import { comparedRows, requireSameWork } from './compare.js';
import { megabytesIn, medianOf, timed, type Lab, type Timed } from './lab.js';
import { markdownTable, paragraphs, type Section } from './section.js';
import { startStandIn, TRIAL_REPLY } from './standIn.js';

const PACKAGES = ['gdm-concordia==2.4.0', 'mesa==3.5.1', 'mesa-llm==0.3.2'];
const RING = { agents: 200, steps: 20, shareCalling: 0.15, longestChain: 6 };
const SATURATED_SLOTS = 16;
const WEALTH_ROUNDS = 5;

const run = promisify(execFile);
const beside = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** The interpreter of an environment that holds the peers. They need Python 3.12 or later. */
async function peersPython(): Promise<string> {
  const venv = beside('../../.services/peers');
  if (!existsSync(`${venv}/installed`)) {
    await run(process.env.METROPOLIS_PYTHON ?? 'python3', ['-m', 'venv', '--clear', venv]);
    await run(`${venv}/bin/pip`, ['install', '--quiet', ...PACKAGES]);
    writeFileSync(`${venv}/installed`, '');
  }
  return `${venv}/bin/python`;
}

/** The peers download nothing. Any request for another host would go to the stand-in, which drops it. */
const offline = (url: string): NodeJS.ProcessEnv => ({
  LITELLM_OFFLINE_MODE: 'true',
  LITELLM_LOCAL_MODEL_COST_MAP: 'true',
  HF_HUB_OFFLINE: '1',
  DO_NOT_TRACK: '1',
  OPENAI_API_KEY: 'none',
  ...Object.fromEntries(
    Object.entries({ http_proxy: url, https_proxy: url, no_proxy: '127.0.0.1' }).flatMap(
      ([name, value]) => [
        [name, value],
        [name.toUpperCase(), value],
      ],
    ),
  ),
});

/** Log-normal, with a median of 0.4 s and a sigma of 0.9, and at most 6 s. */
function latencyMs(call: string): number {
  const random = createRandom('ring', call);
  const normal =
    Math.sqrt(-2 * Math.log(1 - random.next())) * Math.cos(2 * Math.PI * random.next());
  return Math.min(6000, 400 * Math.exp(0.9 * normal));
}

/** Runs one system against a server of its own, on which each call takes the same time for all. */
async function onRing(
  slots: number,
  calls: number,
  command: (url: string) => Promise<Timed>,
): Promise<Timed> {
  const waiting: (() => void)[] = [];
  let [free, served] = [slots, 0];
  const server = await startStandIn(async ({ messages }) => {
    const call = /^call \d+ \d+ \d+/.exec(messages.at(-1)!.content)?.[0];
    if (!call) return TRIAL_REPLY;
    if (free-- <= 0) await new Promise<void>((resolve) => waiting.push(resolve));
    await sleep(latencyMs(call));
    free++;
    waiting.shift()?.();
    served++;
    return call;
  });
  const result = await command(server.url).finally(() => server.close());
  if (served !== calls) throw new Error(`A system made ${served} calls, and not ${calls}.`);
  return result;
}

async function ringTable(lab: Lab, python: string): Promise<string> {
  const random = createRandom('ring');
  const plan = Array.from({ length: RING.steps }, () =>
    Array.from({ length: RING.agents }, () =>
      random.chance(RING.shareCalling) ? random.integer(1, RING.longestChain) : 0,
    ),
  );
  const calls = plan.flat().reduce((a, b) => a + b);
  const RING_PLAN = lab.path('plan.json');
  writeFileSync(RING_PLAN, JSON.stringify(plan));

  const ours = (file: string) => (url: string) =>
    timed([...lab.cli, 'run', beside(file), '--llm', url, ...lab.newStore()], {
      RING_PLAN,
      METROPOLIS_PYTHON: python,
    });
  const peer = (file: string) => (url: string) =>
    timed([python, beside(file)], { RING_PLAN, RING_URL: url, ...offline(url) });
  const systems = {
    'Metropolis, agents in TypeScript': ours('peers/ring.ts'),
    'Metropolis, agents in Python': ours('peers/ring.py'),
    'Concordia 2.4.0, simultaneous engine': peer('peers/ring_concordia.py'),
    'mesa-llm 0.3.2, asyncio stepping': peer('peers/ring_mesa_llm.py'),
  };
  // They mostly wait, so they run side by side. A few seconds apart, each starts on a free core.
  const rows = Object.entries(systems).map(async ([name, command], index) => {
    await sleep(6000 * index);
    const saturating = sleep(24_000).then(() => onRing(SATURATED_SLOTS, calls, command));
    const unlimited = await onRing(Infinity, calls, command);
    const { seconds } = await saturating;
    return [name, unlimited.seconds, seconds, unlimited.cpuSeconds.toFixed(1), unlimited.peakMb];
  });
  return markdownTable(
    ['System', 'unlimited, s', `${SATURATED_SLOTS} slots, s`, 'CPU s', 'peak MB'],
    await Promise.all(rows),
  );
}

async function wealthTable(lab: Lab, python: string): Promise<string> {
  const world = ['run', 'examples/wealth.ts', '--agents', 1000, '--steps', 200];
  const mesa: Timed[] = [];
  const runs = await lab.inTurns(WEALTH_ROUNDS, async (build) => {
    const full = lab.newStore();
    const empty = lab.newStore();
    const run = await build.timed<Summary>(...world, ...full);
    mesa.push(await timed([python, beside('peers/wealth_mesa.py'), lab.path('wealth.csv')]));
    await build.timed(...world, '--steps', 1, ...empty);
    return { ...run, diskMb: megabytesIn(full[1]) - megabytesIn(empty[1]) };
  });
  requireSameWork(runs);
  const ofMesa = { ...medianOf(mesa), diskMb: megabytesIn(lab.path('wealth.csv')) };
  const figuresOf = ({ seconds, peakMb, diskMb }: typeof ofMesa): number[] => [
    seconds,
    seconds / ofMesa.seconds,
    peakMb,
    diskMb,
  ];
  return markdownTable(
    ['System', 'wall s', 'over Mesa', 'peak MB', 'disk MB'],
    [
      ...comparedRows('Metropolis, into a new store', runs, figuresOf),
      ...comparedRows('Mesa 3.5.1, wealth and place to CSV', { ours: [ofMesa] }, figuresOf),
    ],
  );
}

export const peers: Section = {
  name: 'peers',
  heading: 'Beside Concordia and mesa-llm (measured)',
  write: async (lab) =>
    paragraphs(
      `Whole commands, one run each. ${RING.agents} agents on a ring with four contacts take ${RING.steps} steps, and 15% of turns make a chain of 1 to\n6 calls. A stand-in server on loopback gives each call the same log-normal latency in every system (median\n0.4 s, sigma 0.9, at most 6 s), with unlimited or with ${SATURATED_SLOTS} slots. The peers use their fastest stepping and bare agents,\nand keep no log; their drivers are in \`test/benchmarks/peers\`. A saturated server narrows the gap.`,
      await ringTable(lab, await peersPython()),
    ),
};

export const wealth: Section = {
  name: 'wealth',
  heading: 'Beside Mesa, with no model (measured)',
  write: async (lab) =>
    paragraphs(
      `Boltzmann wealth: 1,000 agents on 100 by 100 tiles for 200 steps, each of which gives a coin to someone on its tile,\nand moves. Whole commands, the median of ${WEALTH_ROUNDS} taken in turns. Our disk figure is what the run adds to a store.`,
      '```text\nmetropolis run examples/wealth.ts --agents 1000 --steps 200\n```',
      await wealthTable(lab, await peersPython()),
    ),
};
