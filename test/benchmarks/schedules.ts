import { GPU_PROFILES } from '../../infra/gateway/offline/profiles.js';
import { lineChart } from '../../src/util/charts/line.js';
import type { Measurement } from '../../src/experiments/bench/bench.js';
import type { Workload } from './lab.js';
import {
  markdownTable,
  paragraphs,
  percent,
  times,
  wasteOf,
  whole,
  type Section,
} from './section.js';

const PAPER_MODES = ['serial', 'sync', 'metropolis', 'oracle'] as const;
const MODES = ['sync', 'metropolis', 'lookahead', 'runahead', 'oracle'] as const;

type Results = Record<(typeof MODES)[number], Measurement>;

const label = ({ trace, agents, gpus = 8 }: Workload): string =>
  `${trace}, ${whole(agents)} agents, ${gpus} ${gpus === 1 ? 'replica' : 'replicas'}`;

/** The paper's speed-up over serial and over sync, and its share of the oracle's speed. */
const PAPER: readonly (readonly [Workload, string, string, string])[] = [
  [{ trace: 'day', agents: 25 }, '3.25x', '1.67x', '74.7%'],
  [{ trace: 'morning', agents: 25 }, '', '', ''],
  [{ trace: 'busy', agents: 25 }, '3.37x', '1.88x', '53.1%'],
  [{ trace: 'busy', agents: 100 }, '', '', ''],
  [{ trace: 'busy', agents: 500 }, '19.5x', '4.15x', '92%'],
  [{ trace: 'busy', agents: 1000 }, '', '3.94x', '97%'],
  [{ trace: 'quiet', agents: 25 }, '', '1.28x', ''],
  [{ trace: 'quiet', agents: 100 }, '', '', ''],
  [{ trace: 'quiet', agents: 1000 }, '', '', ''],
];

const REPLICAS = [1, 2, 4, 8];

export const modes: Section = {
  name: 'modes',
  heading: 'The modes on recorded societies (modelled)',
  async write(lab, plot) {
    const fewer = [
      ...REPLICAS.slice(0, -1).map((gpus) => ({ trace: 'busy', agents: 25, gpus })),
      { trace: 'morning', agents: 25, gpus: 1 },
      { trace: 'busy', agents: 100, gpus: 1 },
    ];
    const workloads: Workload[] = [...PAPER.map(([workload]) => workload), ...fewer];
    const rows = await Promise.all(
      workloads.map(async (workload) => ({
        workload,
        results: await lab.modes({ ...workload, map: true }, MODES),
      })),
    );
    const serials = await Promise.all(
      PAPER.map(([workload]) => lab.modelled({ ...workload, map: true }, 'serial')),
    );
    const busy = rows.filter(({ workload }) => workload.trace === 'busy');
    const chart = (
      title: string,
      axis: string,
      points: readonly (readonly [number, Results])[],
    ): string =>
      lineChart({
        title,
        series: MODES.slice(1).map((name) => ({
          name,
          dashed: name === 'oracle',
          points: points
            .toSorted((a, b) => a[0] - b[0])
            .map(([x, results]) => ({ x, y: results.sync.seconds / results[name].seconds })),
        })),
        x: { label: axis, log: true, ticks: points.map(([x]) => x).sort((a, b) => a - b) },
        y: { label: 'Speed-up over sync (modelled)', min: 1 },
      });
    const [byAgents, byReplicas] = [
      'A busy hour on 8 replicas, by population',
      'A busy hour of 25 agents, by replicas',
    ];
    const beside = (ours: string, theirs: string): string =>
      theirs ? `${ours} (${theirs})` : ours;

    return paragraphs(
      'Modelled seconds, with the walls and rooms of the Smallville map. Each row has one digest.\nThe last two columns are the speed of `lookahead` over `metropolis`, and the share of its tokens that\n`runahead` wasted. `day` is a whole day of the imported Smallville\non the offline model, exported as a trace. Its residents make far fewer calls than the paper’s.',
      '```text\nmetropolis bench --trace DATA/traces/busy --map MAZE --agents 25 --gpus 8\n```',
      markdownTable(
        ['Workload', ...MODES, 'lookahead gain', 'wasted'],
        rows.map(({ workload, results }) => [
          label(workload),
          ...MODES.map((mode) => results[mode].seconds),
          times(results.metropolis.seconds / results.lookahead.seconds),
          wasteOf(results.runahead),
        ]),
      ),
      '`oracle` is the paper’s, and is no lower bound: it commits a whole meeting together. These runs also take each\nagent’s promise to rest from the recording’s future. The next section does without both.',
      plot(
        'agents',
        byAgents,
        chart(
          byAgents,
          'Agents',
          busy
            .filter(({ workload }) => !workload.gpus)
            .map(({ workload, results }) => [workload.agents, results]),
        ),
      ),
      plot(
        'replicas',
        byReplicas,
        chart(
          byReplicas,
          'Replicas',
          busy
            .filter(({ workload }) => workload.agents === 25)
            .map(({ workload, results }) => [workload.gpus ?? 8, results]),
        ),
      ),
      '### Beside the paper',
      'The `metropolis` mode in the same runs. In brackets is what the paper measured on eight real L4s, with\nits own, heavier traces.',
      markdownTable(
        ['Workload', 'serial, seconds', 'over serial', 'over sync', 'of oracle'],
        PAPER.map(([workload, overSerial, overSync, ofOracle], index) => {
          const { sync, metropolis, oracle } = rows[index]!.results;
          const serial = serials[index]!.seconds;
          return [
            label(workload),
            serial,
            beside(times(serial / metropolis.seconds), overSerial),
            beside(times(sync.seconds / metropolis.seconds), overSync),
            beside(percent(oracle.seconds / metropolis.seconds), ofOracle),
          ];
        }),
      ),
    );
  },
};

export const bound: Section = {
  name: 'bound',
  heading: 'Against the tighter bound, with no foresight (modelled)',
  async write(lab) {
    const compared = ['sync', 'metropolis', 'lookahead', 'runahead', 'by-sight'] as const;
    const rows = [25, 100, 1000].map(async (agents) => {
      const workload = { trace: 'busy', agents, map: true, more: ['--no-foresight'] };
      const results = await lab.modes(workload, compared);
      const share = percent(results['by-sight'].seconds / results.runahead.seconds);
      return [label(workload), ...compared.map((mode) => results[mode].seconds), share];
    });
    return paragraphs(
      'Modelled seconds, where no agent promises to rest. In `by-sight` each agent waits only for those whom it saw,\nwhich only a recording can tell beforehand. The last column is the speed of `runahead` as a share of that.',
      '```text\nmetropolis bench --trace DATA/traces/busy --map MAZE --agents 25 --gpus 8 --no-foresight --modes runahead,by-sight\n```',
      markdownTable(['Workload', ...compared, 'of the bound'], await Promise.all(rows)),
    );
  },
};

export const priority: Section = {
  name: 'priority',
  heading: 'Step priority and the bounds (modelled)',
  async write(lab) {
    const workloads: Workload[] = [
      ...REPLICAS.map((gpus) => ({ trace: 'busy', agents: 500, gpus })),
      { trace: 'busy', agents: 1000 },
    ];
    const rows = workloads.map(async (workload) => {
      const [on, off] = await Promise.all(
        [undefined, ['--no-priority']].map((more) =>
          lab.modelled({ ...workload, map: true, more }, 'metropolis'),
        ),
      );
      const gain = percent(off!.seconds / on!.seconds - 1);
      const slots = GPU_PROFILES.l4.slots * (workload.gpus ?? 8);
      return [label(workload), on!.seconds, off!.seconds, gain, on!.parallelism, slots];
    });
    const bounds = [25, 100].map(async (agents) => {
      const workload = { trace: 'busy', agents, map: true };
      return [
        label(workload),
        ...Object.values(await lab.modes(workload, ['oracle', 'critical', 'no-dependency'])).map(
          ({ seconds }) => seconds,
        ),
      ];
    });
    return paragraphs(
      'Modelled seconds of `metropolis` with earlier steps first, and with `--no-priority`. The paper gained\nup to 15.7%, with 500 agents. Here it gains next to nothing. Order counts only where calls wait for a\nslot, and with these lighter traces the mean number of calls outstanding stays near or below the slots.',
      markdownTable(
        ['Workload', 'with', 'without', 'gain', 'calls outstanding', 'slots'],
        await Promise.all(rows),
      ),
      '`critical` is the heaviest chain of calls in the oracle’s dependency graph, run alone. `no-dependency` is\nall calls issued at once.',
      markdownTable(['Workload', 'oracle', 'critical', 'no-dependency'], await Promise.all(bounds)),
    );
  },
};

/** Modelled seconds from an independent implementation of the paper's rules, in the order of `PAPER_MODES`. */
const REFERENCE: readonly (readonly [Workload, readonly number[]])[] = [
  [{ trace: 'morning', agents: 25, gpus: 1 }, [12161, 8947, 5628, 4427]],
  [{ trace: 'morning', agents: 25 }, [12161, 7746, 3588, 2160]],
  [{ trace: 'quiet', agents: 25 }, [418, 250, 225, 105]],
  [{ trace: 'busy', agents: 25, gpus: 1 }, [2815, 1977, 1297, 974]],
  [{ trace: 'busy', agents: 25 }, [2815, 1677, 832, 454]],
  [{ trace: 'busy', agents: 100, gpus: 1 }, [9787, 5717, 2919, 2673]],
  [{ trace: 'busy', agents: 100 }, [9787, 4320, 972, 720]],
];

export const reference: Section = {
  name: 'reference',
  heading: 'Against an independent implementation (modelled)',
  async write(lab) {
    const rows = REFERENCE.map(async ([workload, expected]) => {
      const results = await lab.modes(workload, PAPER_MODES);
      return [
        label(workload),
        ...PAPER_MODES.map(
          (mode, index) =>
            `${whole(results[mode].seconds)} (${percent(Math.abs(results[mode].seconds / expected[index]! - 1))})`,
        ),
      ];
    });
    return paragraphs(
      'Modelled seconds with no map. In brackets is the distance from the figure that comes with the test data,\nwhich another implementation of the rules and the serving model gave.',
      markdownTable(['Workload', ...PAPER_MODES], await Promise.all(rows)),
    );
  },
};

export const town: Section = {
  name: 'town',
  heading: 'The living town (modelled)',
  async write(lab) {
    const live = ['serial', 'sync', 'metropolis', 'lookahead', 'runahead'] as const;
    const rows = [25, 500].map(async (agents) => {
      const results = await lab.modes({ agents }, live);
      return [
        `${agents} residents`,
        results.sync.llmCalls,
        ...live.map((mode) => results[mode].seconds),
        wasteOf(results.runahead),
      ];
    });
    return paragraphs(
      'Modelled seconds for the shipped town from 07:00 to 08:00, in which residents wake, plan their day and\nmeet, on 8 replicas. Each row has one digest.',
      '```text\nmetropolis bench --agents 500 --gpus 8 --modes serial,sync,metropolis,lookahead,runahead\n```',
      markdownTable(['Town', 'calls', ...live, 'wasted'], await Promise.all(rows)),
    );
  },
};
