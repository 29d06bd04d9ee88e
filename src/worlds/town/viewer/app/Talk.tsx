import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Conversation, Frontier, Latest } from '../../../../viewer/contract.js';
import { isAsleep } from '../../../../../domain/faces.js';
import { setQuery } from '../../../../viewer/app/lib/address.js';
import { post } from '../../../../viewer/app/lib/api.js';
import { submitted, useAction, useLoad } from '../../../../viewer/app/lib/hooks.js';
import { nameOf, type LoadedRun } from '../../../../viewer/app/lib/run.js';
import { Submit } from '../../../../viewer/app/parts/Submit.js';
import { Lines } from '../../../../viewer/app/views/agent/Conversations.js';
import { layoutOf } from './walking.js';

const POLL_MS = 400;

interface Props {
  readonly run: LoadedRun;
  readonly frontier: Frontier;
  readonly player: number;
  readonly picked: number | undefined;
}

/** What the player says and hears. */
export function Talk({ run, frontier: { figures }, player, picked }: Props): VNode {
  const { path } = run;
  const name = nameOf(run, player);
  const action = useAction();
  const heard = useLoad<Latest<Conversation>>(`${path}/agents/${player}/conversations?limit=8`, {
    againMs: () => POLL_MS,
  });
  const lines = (heard.value?.items ?? [])
    .flatMap((talk) => talk.lines)
    .sort((a, b) => a.step - b.step);
  const log = useRef<HTMLDivElement>(null);
  useEffect(() => log.current?.scrollTo(0, log.current.scrollHeight), [lines.at(-1)?.id]);

  const self = figures[player];
  const near = figures.flatMap((figure, agent) =>
    self && figure && agent !== player && layoutOf(run).sees(self.at, figure.at) ? [agent] : [],
  );
  const say = submitted((field, form) =>
    action.run(async () => {
      await post(`${path}/play`, {
        do: 'say',
        name,
        text: field('text'),
        to: field('to') || undefined,
      });
      form.querySelector('input')!.value = '';
      if (run.info.live?.held) await post(`${path}/hold`, { held: false }).then(run.refresh);
    }),
  );
  const leave = (): void =>
    action.run(() =>
      post(`${path}/play`, { do: 'leave', name }).then(() => setQuery({ player: undefined })),
    );
  return (
    <section class="card talk" aria-label="Talk">
      <div class="row">
        <h2 class="grow">
          You are <bdi>{name}</bdi>
        </h2>
        <button onClick={leave}>Leave</button>
      </div>
      <div ref={log} class="log" role="log" aria-label="Conversation" tabIndex={0}>
        {lines.length === 0 && (
          <p class="hint">
            {self
              ? 'Click the map, or use the arrow keys on it, to walk. Click someone to go to them.'
              : 'You are on your way in…'}
          </p>
        )}
        <Lines run={run} self={player} lines={lines} />
      </div>
      <form class="stack" onSubmit={say}>
        <select key={picked} name="to" aria-label="Speak to">
          <option value="">
            {near.length > 0 ? `To all in earshot (${near.length})` : 'Nobody is in earshot'}
          </option>
          {near.map((agent) => (
            <option
              key={agent}
              value={nameOf(run, agent)}
              ref={(option) => {
                if (option && agent === picked) option.defaultSelected = true;
              }}
            >
              To {nameOf(run, agent)}
              {isAsleep(figures[agent]!.face) && ' (asleep)'}
            </option>
          ))}
        </select>
        <div class="row">
          <input
            class="grow"
            name="text"
            aria-label="Your words"
            placeholder="Say something"
            required
            maxLength={2000}
            autocomplete="off"
          />
          <Submit action={action}>Say</Submit>
        </div>
      </form>
    </section>
  );
}
