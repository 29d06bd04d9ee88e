import type { VNode } from 'preact';
import { counted, formatCount } from '../../../../util/format.js';
import type { RunOverview } from '../../../contract.js';
import { navigate } from '../../lib/address.js';
import { post, runPath } from '../../lib/api.js';
import { momentName } from '../../lib/format.js';
import { submitted, useAction } from '../../lib/hooks.js';
import type { LoadedRun } from '../../lib/run.js';
import { pagesOf } from '../../lib/worldPages.js';
import { MapView } from '../../map/MapView.js';
import { CostNote } from '../../parts/CostNote.js';
import { canResume, Reason, Resume, useSituation } from '../../parts/Resume.js';
import { Submit } from '../../parts/Submit.js';

/** The steps last about ten minutes at a player's pace. In a round, every player may make calls. */
const DEFAULT_LENGTH = { step: 1080, round: 10 };

const SITUATIONS: Readonly<Record<RunOverview['status'], string>> = {
  running: 'Another process drives this run, so it can only be watched from here.',
  finished: 'This run has finished, and its past cannot be changed.',
  paused: 'This run is stopped.',
  interrupted: 'This run was cut off.',
  failed: 'This run failed.',
};

/** The ways into a run that this viewer is not driving. */
export function ForkOrResume({ run, step }: { run: LoadedRun; step: number }): VNode {
  const { info, path, world } = run;
  const { player } = pagesOf(run);
  const forking = useAction();
  const situation = useSituation(run);
  const fork = submitted((field) =>
    forking.run(async () => {
      const { id } = await post<RunOverview>(`${path}/fork`, {
        at: step,
        steps: Number(field('steps')),
        pace: 'held',
      });
      navigate(`${runPath(id)}/inside`);
    }),
  );
  return (
    <main class="with-sidebar inside">
      <MapView
        run={run}
        source={() => run.frames.scene(step)}
        label="The moment that you would step into"
      />
      <aside>
        <form class="card stack" onSubmit={fork}>
          <h2>Step inside at {momentName(world, step)}</h2>
          <p>
            {SITUATIONS[info.status]} A fork takes up from this moment, live, and waits for you.
            There you can whisper
            {player && `, or ${player.offer}`}. All that you do is logged, so the fork replays like
            any run.
          </p>
          <label>
            {info.unit === 'round' ? 'Rounds' : 'Steps'} to run
            <input
              name="steps"
              type="number"
              min={1}
              defaultValue={DEFAULT_LENGTH[info.unit]}
              required
            />
          </label>
          <CostNote run={run} action="fork" />
          <Submit action={forking}>Fork and step inside</Submit>
          <a href={path}>Choose another moment</a>
        </form>
        {canResume(info) && (
          <section class="card">
            <h2>Or go on with this run</h2>
            <p>
              It has taken {formatCount(info.step - info.firstStep)} of{' '}
              {counted(info.endStep - info.firstStep, info.unit)}.
            </p>
            <Reason info={info} />
            <Resume run={run} situation={situation} />
          </section>
        )}
      </aside>
    </main>
  );
}
