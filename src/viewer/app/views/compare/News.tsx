import type { VNode } from 'preact';
import { ORIGINS } from '../../../../analysis/why/origins.js';
import type { Spread } from '../../../../analysis/why/spread.js';
import { formatCount } from '../../../../util/format.js';
import { setQuery } from '../../lib/address.js';
import { withQuery } from '../../lib/api.js';
import { submitted, useLoad, type Fetched } from '../../lib/hooks.js';
import { linkAfter, nameOf, type LoadedRun } from '../../lib/run.js';
import { Await, Empty, Failure } from '../../parts/states.js';
import type { Playhead } from '../../play/playhead.js';
import { Curves } from './Curves.js';
import { SpreadTree } from './SpreadTree.js';

const LIVE_POLL_MS = 3000;

/** Of the baseline, and of the run that is open. */
export const SIDE_COLOURS = ['var(--grey)', 'var(--teal)'] as const;

interface Props {
  /** The last is the run that is open. */
  readonly runs: readonly LoadedRun[];
  readonly phrase: string | undefined;
  readonly suggested?: string;
  readonly step: number;
  readonly playhead: Playhead;
}

/** How many know a piece of news over time, and who told whom. */
export function News({ runs, suggested, step, playhead, ...props }: Props): VNode {
  const phrase = props.phrase ?? suggested;
  const [run, base] = [runs.at(-1)!, runs.at(-2)];
  const [own, other] = [useSpread(run, phrase), useSpread(base, phrase)];

  function picture({ learners, agents }: Spread): VNode {
    // The plot covers the open run. Of another that ends sooner, nothing is known after that.
    const endStep = run.info.step;
    const sides = [
      { side: base, colour: SIDE_COLOURS[0], learners: other.value?.learners },
      { side: run, colour: SIDE_COLOURS[1], learners },
    ].flatMap(({ side, colour, learners }) =>
      side && learners
        ? { ...side.info, colour, learners: learners.filter((one) => one.step < endStep) }
        : [],
    );
    const firsts = sides.flatMap((side) => side.learners[0]?.step ?? []);
    if (firsts.length === 0)
      return <Empty title="Nobody has a note of that">Try fewer words, or other ones.</Empty>;
    const span = {
      run,
      fromStep: Math.min(...firsts),
      endStep,
      step,
      playhead,
    };
    return (
      <>
        <Curves
          {...span}
          most={agents}
          series={sides.map(({ id, colour, learners, step: lastStep }) => ({
            lastStep,
            label: `${id}: known to ${formatCount(learners.filter((one) => one.step < step).length)} by now`,
            colour,
            points: learners.map((learner, index) => [learner.step + 1, index + 1]),
          }))}
        />
        <SpreadTree
          {...span}
          members={learners.map(({ agent, name, step, from, how, note }) => ({
            name,
            step,
            from: from === undefined ? undefined : nameOf(run, from),
            how: ORIGINS[how],
            href: linkAfter(run, agent, step, { page: 'memories', why: note }),
          }))}
        />
      </>
    );
  }

  return (
    <section class="card" aria-label="Who told whom">
      <form class="row" onSubmit={submitted((field) => setQuery({ news: field('news') }))}>
        <h3>Who told whom</h3>
        <input
          key={phrase}
          class="grow"
          name="news"
          aria-label="A piece of news"
          placeholder="A few words of the news, such as: party"
          defaultValue={phrase}
          required
        />
        <button>Trace</button>
      </form>
      {own.error === undefined && <Failure message={other.error} retry={other.reload} />}
      {phrase !== undefined && (
        <Await loaded={own} what="Following the news">
          {picture}
        </Await>
      )}
    </section>
  );
}

function useSpread(run: LoadedRun | undefined, phrase: string | undefined): Fetched<Spread> {
  const isRunning = run?.info.status === 'running';
  return useLoad<Spread>(run && phrase ? withQuery(`${run.path}/spread`, { phrase }) : undefined, {
    version: isRunning,
    againMs: isRunning ? () => LIVE_POLL_MS : undefined,
  });
}
