import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { RunDiff } from '../../../../analysis/diff/diff.js';
import { wordsOf } from '../../../../scenarios/interventions/words.js';
import type { RunOverview } from '../../../contract.js';
import { navigate, setQuery } from '../../lib/address.js';
import { momentName } from '../../lib/format.js';
import { useLoad, useSampled } from '../../lib/hooks.js';
import { agentPath, type LoadedRun } from '../../lib/run.js';
import { useRun } from '../../lib/useRun.js';
import { pagesOf } from '../../lib/worldPages.js';
import { Camera } from '../../map/camera.js';
import type { MapOptions } from '../../map/painter.js';
import { disc, faded, ring } from '../../map/baseMap.js';
import { ColouredMap, useColourName } from '../../parts/ColourBy.js';
import { Await } from '../../parts/states.js';
import { PlaybackControls } from '../../play/PlaybackControls.js';
import type { ComparedRuns, ViewProps } from '../props.js';
import { Difference, REACHED } from './Difference.js';
import { Fork } from './Fork.js';
import { News } from './News.js';

const REFRESH_MS = 150;
const LIVE_POLL_MS = 3000;
const MAX_AGENTS_FOR_OVERVIEW = 60;

export function Compare({ run, playhead, address: { query } }: ViewProps): VNode {
  const { info } = run;
  const step = useSampled(() => playhead.step, REFRESH_MS);
  const otherId = query.get('with') ?? info.parent;
  const other = useRun(otherId);
  const runs = useLoad<RunOverview[]>('/runs').value ?? [];
  const phrase = query.get('news') ?? undefined;
  const colourBy = useColourName(run);
  const relation = ({ id, parent }: RunOverview): string =>
    id === info.parent ? ' (its parent)' : parent === info.id ? ' (a fork of it)' : '';
  return (
    <main class="with-sidebar compare">
      <div class="sheet">
        {otherId === undefined ? (
          <>
            <ColouredMap
              colourBy={colourBy}
              run={run}
              source={() => run.frames.scene(playhead.position)}
              label="The moment to fork from"
            />
            <News runs={[run]} phrase={phrase} step={step} playhead={playhead} />
          </>
        ) : (
          <Await loaded={other} what={`Opening ${otherId}`}>
            {(base) => (
              <Pair
                key={otherId}
                runs={[base, run]}
                playhead={playhead}
                step={step}
                phrase={phrase}
                colourBy={colourBy}
              />
            )}
          </Await>
        )}
      </div>
      <aside>
        <label class="card">
          Compare with
          <select
            value={otherId ?? ''}
            onChange={({ currentTarget }) => setQuery({ with: currentTarget.value })}
          >
            {info.parent === undefined && <option value="">No other run</option>}
            {runs
              .filter(({ id, world }) => id !== info.id && (world === info.world || id === otherId))
              .map((one) => (
                <option key={one.id} value={one.id}>
                  {one.id}
                  {relation(one)}
                </option>
              ))}
          </select>
        </label>
        <Fork run={run} step={step} />
      </aside>
      <PlaybackControls run={run} playhead={playhead} />
    </main>
  );
}

interface PairProps extends ComparedRuns {
  readonly phrase: string | undefined;
  readonly colourBy: string | undefined;
}

function Pair({ runs, playhead, step, phrase, colourBy }: PairProps): VNode {
  const [base, run] = runs;
  const isRunning = runs.some(({ info }) => info.status === 'running');
  const loaded = useLoad<RunDiff>(`${base.path}/diff/${encodeURIComponent(run.info.id)}`, {
    version: isRunning,
    againMs: () => (isRunning ? LIVE_POLL_MS : undefined),
  });
  const camera = useMemo(() => new Camera(), []);
  const diff = loaded.value;
  const Comparison = base.info.kind === run.info.kind && pagesOf(run).Comparison;
  // Mail without words, such as a label or a change of traits, is no news that could be passed on.
  const news = diff?.sides
    .toReversed()
    .flatMap(({ interventions }) => interventions.flatMap(({ message }) => wordsOf(message) ?? []));
  const reached = new Set(
    diff?.divergences.filter((one) => one.step < step && !one.institution).map(({ name }) => name),
  );
  const marking =
    ({ agents }: LoadedRun): MapOptions['underlay'] =>
    (pen, where, radius) =>
      agents.forEach(({ name }, agent) => {
        const at = reached.has(name) && where(agent);
        if (!at) return;
        faded(pen, 0.2, () => disc(pen, at, radius * 1.5 + 3, REACHED));
        ring(pen, at, radius * 1.5 + 3, REACHED, 1.5);
      });
  return (
    <>
      <div class="pair">
        {runs.map((side) => (
          <ColouredMap
            key={side.path}
            colourBy={colourBy}
            run={side}
            source={() => side.frames.scene(Math.max(side.world.startStep, playhead.position))}
            label={`The map of ${side.info.id}`}
            camera={camera}
            overview={run.agents.length <= MAX_AGENTS_FOR_OVERVIEW}
            underlay={marking(side)}
            onPick={(agent) => navigate(`${agentPath(side, agent)}?step=${step}`)}
          >
            <p class="map-title">
              {side.info.id}
              {step > side.info.step &&
                ` · ends at ${momentName(side.world, side.info.step, step)}`}
            </p>
          </ColouredMap>
        ))}
      </div>
      <section class="card" aria-label="The difference">
        <Await loaded={loaded} what="Comparing the logs">
          {(diff) => (
            <Difference
              run={run}
              diff={diff}
              reached={reached.size}
              step={step}
              playhead={playhead}
            />
          )}
        </Await>
      </section>
      {Comparison && <Comparison runs={runs} step={step} playhead={playhead} />}
      {(diff ?? loaded.error) && (
        <News runs={runs} phrase={phrase} suggested={news?.[0]} step={step} playhead={playhead} />
      )}
    </>
  );
}
