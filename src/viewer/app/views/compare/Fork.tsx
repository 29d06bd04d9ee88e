import type { VNode } from 'preact';
import type { RunOverview } from '../../../contract.js';
import { navigate } from '../../lib/address.js';
import { post, runPath } from '../../lib/api.js';
import { momentName } from '../../lib/format.js';
import { submitted, useAction } from '../../lib/hooks.js';
import { useDraft } from '../../lib/kept.js';
import type { LoadedRun } from '../../lib/run.js';
import { CostNote } from '../../parts/CostNote.js';
import { useInterventionForm } from '../../parts/interventionForm.js';
import { Submit } from '../../parts/Submit.js';

export function Fork({ run, step }: { run: LoadedRun; step: number }): VNode {
  const { info } = run;
  const action = useAction();
  const intervention = useInterventionForm(run, { optional: true });
  const draft = useDraft(run, 'fork');
  const fork = submitted((field) =>
    action.run(async () => {
      const { id } = await post<RunOverview>(`${run.path}/fork`, {
        at: step,
        id: field('id') || undefined,
        steps: field('steps') ? Number(field('steps')) : undefined,
        interventions: [intervention.entryIn(field)].filter(Boolean),
        pace: field('fast') ? 'fast' : 'live',
      });
      draft.discard();
      navigate(`${runPath(id)}/compare`);
    }),
  );
  const isAtEnd = step >= info.endStep;
  return (
    <form class="card stack" aria-label="Fork" onSubmit={fork} {...draft.props}>
      <h2>Fork at {momentName(run.world, step)}</h2>
      <p class="hint">Change one thing, and see what follows.</p>
      {intervention.fields}
      <div class="halves">
        <label>
          Name of the fork
          <input name="id" placeholder="Any" autocomplete="off" />
        </label>
        <label>
          {info.unit === 'round' ? 'Rounds' : 'Steps'} to run
          <input
            name="steps"
            type="number"
            min={1}
            required={isAtEnd}
            placeholder={isAtEnd ? '' : 'To the end'}
          />
        </label>
      </div>
      {info.modelled && (
        <label class="inline">
          <input type="checkbox" name="fast" /> As fast as possible, not in real time
        </label>
      )}
      <CostNote run={run} action="fork" />
      <Submit action={action}>Fork</Submit>
    </form>
  );
}
