import type { VNode } from 'preact';
import type { AcceptedIntervention, Frontier } from '../../../../viewer/contract.js';
import { isAsleep } from '../../../../../domain/faces.js';
import { here, setQuery } from '../../../../viewer/app/lib/address.js';
import { post } from '../../../../viewer/app/lib/api.js';
import { submitted, useAction } from '../../../../viewer/app/lib/hooks.js';
import { nameOf, type LoadedRun } from '../../../../viewer/app/lib/run.js';
import { NameField } from '../../../../viewer/app/parts/NameField.js';
import { Submit } from '../../../../viewer/app/parts/Submit.js';
import { beside } from './walking.js';

interface Props {
  readonly run: LoadedRun;
  readonly frontier: Frontier;
  readonly picked: number | undefined;
}

export function Join({ run, frontier: { figures }, picked }: Props): VNode {
  const action = useAction();
  const present = run.agents.flatMap((info, agent) => (figures[agent] ? [{ ...info, agent }] : []));
  const host = picked ?? present.find(({ agent }) => !isAsleep(figures[agent]!.face))?.agent;
  const join = submitted((field) =>
    action.run(async () => {
      const near = present.find(({ name }) => name.toLowerCase() === field('near').toLowerCase());
      if (!near)
        throw new Error(`Nobody here is called “${field('near')}”. Click someone on the map.`);
      const { x, y } = beside(run, figures[near.agent]!.at);
      const { agent } = await post<AcceptedIntervention>(`${run.path}/play`, {
        do: 'join',
        name: field('name'),
        at: [x, y],
      });
      await post(`${run.path}/hold`, { held: false });
      run.refresh();
      setQuery({ player: agent });
    }),
  );
  return (
    <form class="card stack" aria-label="Join" onSubmit={join}>
      <h2>Join as a resident</h2>
      <p class="hint">
        Time slows to your pace around you, and the rest of the town runs on. With a name that you
        have played before, you are that player again.
      </p>
      <label>
        Your name
        <input name="name" required maxLength={200} autocomplete="off" />
      </label>
      <NameField
        key={picked}
        label="Arrive next to"
        name="near"
        first={host === undefined ? undefined : nameOf(run, host)}
        choices={present.map(({ name }) => name)}
      />
      <Submit action={action}>Join the town</Submit>
      {present
        .filter(({ kind }) => kind === 'player')
        .map(({ agent, name }) => (
          <a key={agent} href={here({ player: agent })}>
            Go on as <bdi>{name}</bdi>
          </a>
        ))}
    </form>
  );
}
