import type { VNode } from 'preact';
import { formatCount } from '../../../../util/format.js';
import type { CallTimeline } from '../../../contract.js';
import { numberIn, setQuery } from '../../lib/address.js';
import { withQuery } from '../../lib/api.js';
import { clamp, duration } from '../../lib/format.js';
import { useLoad, type Fetched } from '../../lib/hooks.js';
import type { LoadedRun } from '../../lib/run.js';
import { useRun } from '../../lib/useRun.js';
import { Icon } from '../../parts/Icon.js';
import { Legend, Status } from '../../parts/marks.js';
import { Await } from '../../parts/states.js';
import type { ViewProps } from '../props.js';
import { Bars } from './Bars.js';
import { SecondRun, SpeedUp } from './SecondRun.js';
import { COLOURS } from './chart.js';
import { Dependencies } from './Dependencies.js';

const ROWS_A_PAGE = 50;
const LIVE_POLL_MS = 1500;
const MIN_RANGE_MS = 200;

interface Range {
  readonly fromMs: number;
  readonly toMs: number;
  readonly atMs: number;
  readonly firstAgent: number;
}

export function Schedule({ run, address: { query } }: ViewProps): VNode {
  const besideId = query.get('with') ?? undefined;
  const beside = useRun(besideId);
  const totals = [useTotals(run), useTotals(beside.value)] as const;
  const longestMs = Math.ceil(Math.max(1, ...totals.map(({ value }) => value?.durationMs ?? 0)));
  const fromMs = numberIn(query, 'from') ?? 0;
  const toMs = Math.max(fromMs + 1, numberIn(query, 'to') ?? longestMs);
  const atMs = clamp(
    numberIn(query, 'at') ?? Math.round(fromMs + (toMs - fromMs) * 0.3),
    fromMs,
    toMs,
  );
  const range = { fromMs, toMs, atMs, firstAgent: numberIn(query, 'row') ?? 0 };

  function zoom(factor: number): void {
    const length = clamp((toMs - fromMs) / factor, MIN_RANGE_MS, longestMs);
    const from = Math.round(clamp(atMs - length / 2, 0, longestMs - length));
    const isAll = length >= longestMs;
    setQuery({
      at: atMs,
      from: isAll ? undefined : from,
      to: isAll ? undefined : from + Math.round(length),
    });
  }

  return (
    <main class="page wide schedule">
      <div class="heading">
        <div>
          <h2>Who waited for the model, and when</h2>
          {beside.value ? (
            <SpeedUp runs={[run, beside.value]} />
          ) : (
            <p>Each row is an agent and each bar a call. Gaps across all rows are idle servers.</p>
          )}
        </div>
        <SecondRun run={run} besideId={besideId} />
      </div>
      <div class="card toolbar">
        <label class="grow inline">
          <span class="reading">At {duration(atMs)}</span>
          <input
            type="range"
            aria-label="Time in the run"
            aria-valuetext={duration(atMs)}
            min={fromMs}
            max={toMs}
            step={Math.ceil((toMs - fromMs) / 500)}
            value={atMs}
            onInput={({ currentTarget }) => setQuery({ at: currentTarget.value })}
          />
        </label>
        <div class="buttons">
          <button aria-label="Zoom in on this time" onClick={() => zoom(3)}>
            <Icon name="plus" />
          </button>
          <button aria-label="Zoom out in time" onClick={() => zoom(1 / 3)}>
            <Icon name="minus" />
          </button>
        </div>
        <Rows agents={run.agents.length} first={range.firstAgent} />
        <Legend
          entries={[
            ['with the model', COLOURS.call],
            ['queued', COLOURS.queued],
            ['asked ahead', COLOURS.guess],
            ['wasted', COLOURS.wasted],
          ]}
        />
      </div>
      <div class={besideId === undefined ? 'single' : 'pair'}>
        <Column run={run} totals={totals[0]} range={range} />
        {besideId !== undefined && (
          <div>
            <Await loaded={beside} what={`Opening ${besideId}`}>
              {(other) => <Column run={other} totals={totals[1]} range={range} />}
            </Await>
          </div>
        )}
      </div>
    </main>
  );
}

function useTotals(run: LoadedRun | undefined): Fetched<CallTimeline> {
  const isRunning = run?.info.status === 'running';
  return useLoad<CallTimeline>(run && `${run.path}/timeline?agents=0`, {
    version: isRunning,
    againMs: () => (isRunning ? LIVE_POLL_MS : undefined),
  });
}

function Column({
  run,
  totals,
  range,
}: {
  run: LoadedRun;
  totals: Fetched<CallTimeline>;
  range: Range;
}): VNode {
  const { fromMs, toMs, firstAgent, atMs } = range;
  const path = `${run.path}/timeline`;
  const loaded = useLoad<CallTimeline>(
    totals.value && withQuery(path, { fromMs, toMs, firstAgent, agents: ROWS_A_PAGE }),
    { subject: `${path} ${firstAgent}`, version: totals.value?.calls },
  );
  const rows = run.agents.slice(firstAgent, firstAgent + ROWS_A_PAGE).map(({ name }) => name);
  return (
    <div class="column">
      <Await loaded={totals.value ? loaded : totals} what="Reading the calls">
        {(timeline) => (
          <>
            <section class="card">
              <h3>
                {run.info.mode} <small>{run.info.id}</small>{' '}
                {run.info.status !== 'finished' && <Status info={run.info} />}
              </h3>
              <Figures
                timeline={timeline}
                modelled={run.info.modelled || timeline.clock === 'virtual'}
              />
              {timeline.steered && (
                <p class="hint">These times include pauses in the page, or a player’s pace.</p>
              )}
              <Bars
                unit={run.world.unit}
                timeline={timeline}
                rows={rows}
                firstAgent={firstAgent}
                atMs={atMs}
              />
              {timeline.truncated && (
                <p class="hint">Only the first {formatCount(timeline.calls)} calls are shown.</p>
              )}
            </section>
            <Dependencies run={run} atMs={Math.min(atMs, Math.ceil(timeline.durationMs))} />
          </>
        )}
      </Await>
    </div>
  );
}

function Figures({ timeline, modelled }: { timeline: CallTimeline; modelled: boolean }): VNode {
  const mark = modelled ? ' (modelled)' : '';
  const figures = [
    [duration(timeline.durationMs), `taken${mark}`],
    [timeline.parallelism.toFixed(1), `calls open on average${mark}`],
    [formatCount(timeline.calls), 'calls sent'],
  ];
  return (
    <dl class="figures">
      {figures.map(([value, label]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

function Rows({ agents, first }: { agents: number; first: number }): VNode | null {
  if (agents <= ROWS_A_PAGE) return null;
  const firsts = Array.from(
    { length: Math.ceil(agents / ROWS_A_PAGE) },
    (_, page) => page * ROWS_A_PAGE,
  );
  return (
    <select
      aria-label="Rows"
      value={first}
      onChange={({ currentTarget }) => setQuery({ row: currentTarget.value })}
    >
      {firsts.map((row) => (
        <option key={row} value={row}>
          Agents {formatCount(row + 1)}–{formatCount(Math.min(agents, row + ROWS_A_PAGE))}
        </option>
      ))}
    </select>
  );
}
