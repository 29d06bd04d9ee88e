import { rollup } from 'd3-array';
import type { VNode } from 'preact';
import { isRecord } from '../../../../../domain/patch.js';
import { CAVEATS } from '../../../../analysis/diff/caveats.js';
import type { Divergence } from '../../../../analysis/diff/divergence.js';
import type { DiffIntervention, RunDiff } from '../../../../analysis/diff/diff.js';
import { counted, formatCount } from '../../../../util/format.js';
import { momentName, when } from '../../lib/format.js';
import type { LoadedRun } from '../../lib/run.js';
import { pagesOf } from '../../lib/worldPages.js';
import type { Playhead } from '../../play/playhead.js';
import { Curves } from './Curves.js';
import { SpreadTree } from './SpreadTree.js';

export const REACHED = 'var(--magenta)';
const MAX_UNFOLDED = 3;

const REASONS: Readonly<Record<Divergence['how'] | 'message', string>> = {
  setup: 'began differently',
  intervention: 'by the intervention',
  contact: 'saw someone who differed',
  message: 'read a message that differed',
  place: 'saw a place that differed',
  outcome: 'had a claim settled differently',
  group: 'played with someone who differed',
  own: 'drew another reply',
};

interface Props {
  readonly run: LoadedRun;
  readonly diff: RunDiff;
  readonly reached: number;
  readonly step: number;
  readonly playhead: Playhead;
}

/** How far the difference between two runs has spread, and by whom. */
export function Difference({ run, diff, reached, step, playhead }: Props): VNode {
  const { sides, divergences, curve, agents, endStep } = diff;
  const [first] = divergences;
  const at = (moment: number): string => momentName(run.world, moment, step);
  const lines = sides.flatMap(({ runId, interventions }) =>
    onceEach(interventions).map((change, index) => (
      <p key={`${runId} ${index}`} class="hint">
        Only in {runId}, at {when(run.world, change.step, step)}
        <Wording run={run} change={change} />
        {CAVEATS[change.status]}
      </p>
    )),
  );
  const changes = (
    <>
      {lines.slice(0, MAX_UNFOLDED)}
      {lines.length > MAX_UNFOLDED && (
        <details>
          <summary>{counted(lines.length - MAX_UNFOLDED, 'more intervention')}</summary>
          {lines.slice(MAX_UNFOLDED)}
        </details>
      )}
    </>
  );
  if (!first) {
    return (
      <>
        <h3>The two runs agree up to {at(endStep)}</h3>
        {changes}
      </>
    );
  }
  const pointsOf = (key: 'reached' | 'astray'): [number, number][] =>
    curve.map((point) => [point.step + 1, point[key]]);
  const span = { run, fromStep: first.step, endStep, step, playhead };
  return (
    <>
      <h3>
        By {at(step)}, the difference has reached {formatCount(reached)} of{' '}
        {counted(agents, run.noun)}
      </h3>
      {changes}
      <Curves
        {...span}
        most={agents}
        series={[
          {
            label: 'reached so far (ringed on the maps)',
            colour: REACHED,
            points: pointsOf('reached'),
          },
          {
            label: 'elsewhere, or doing something else',
            colour: 'var(--gold)',
            points: pointsOf('astray'),
          },
        ]}
      />
      <details>
        <summary>How it passed from one to the next</summary>
        <SpreadTree
          {...span}
          members={divergences.map(({ name, step, how, through }) => ({
            name,
            step,
            from: through[0],
            how: REASONS[how],
          }))}
        />
      </details>
    </>
  );
}

/** One entry can have many effects, which all carry its sentence. */
function onceEach(changes: readonly DiffIntervention[]): DiffIntervention[] {
  const keyOf = ({ step, description }: DiffIntervention, index: number): string | number =>
    description === undefined ? index : `${step} ${description}`;
  return [...rollup(changes, (same) => same[0]!, keyOf).values()];
}

function Wording({ run, change }: { run: LoadedRun; change: DiffIntervention }): VNode {
  const { text, to, message } = change;
  const description =
    change.description ??
    (to && isRecord(message) ? pagesOf(run).sentenceOf?.(message, to) : undefined);
  if (description === undefined && to) {
    return (
      <>
        , to {to}: <q dir="auto">{text}</q>
      </>
    );
  }
  return <>: {description ?? text}</>;
}
