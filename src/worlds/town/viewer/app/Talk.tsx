import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Conversation, Frontier, Latest } from '../../../../viewer/contract.js';
import { isAsleep } from '../../../../../domain/faces.js';
import { setQuery } from '../../../../viewer/app/lib/address.js';
import { post } from '../../../../viewer/app/lib/api.js';
import { submitted, useAction, useLoad } from '../../../../viewer/app/lib/hooks.js';
import { linkAfter, nameOf, type LoadedRun } from '../../../../viewer/app/lib/run.js';
import { Failure } from '../../../../viewer/app/parts/states.js';
import { Submit } from '../../../../viewer/app/parts/Submit.js';
import { Lines } from '../../../../viewer/app/views/agent/Conversations.js';
import type { PlayerInfo, Unanswered } from '../contract.js';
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
  const info = useLoad<PlayerInfo>(`${path}/players/${player}`, { againMs: () => POLL_MS });
  const { unsaid = [], unanswered = [], leavesStep } = info.value ?? {};

  const log = useRef<HTMLDivElement>(null);
  useEffect(
    () => log.current?.scrollTo(0, log.current.scrollHeight),
    [lines.at(-1)?.id, unsaid.length, unanswered.length],
  );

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
      // The next line may have been begun meanwhile.
      const input = form.querySelector('input')!;
      input.value = input.value.replace(field('text'), '').trimStart();
      info.reload();
      if (run.info.live?.held) await post(`${path}/hold`, { held: false }).then(run.refresh);
    }),
  );
  const leave = (input: object): void =>
    action.run(async () => {
      await post(`${path}/play`, { ...input, name });
      setQuery({ player: undefined });
    });

  if (leavesStep !== undefined) {
    return (
      <section class="card" aria-label="Talk">
        <p>
          <bdi>{name}</bdi> left this run for good in step {leavesStep}.
        </p>
        <button onClick={() => setQuery({ player: undefined })}>Join as someone else</button>
      </section>
    );
  }
  return (
    <section class="card talk" aria-label="Talk">
      <div class="row">
        <h2 class="grow">
          You are <bdi>{name}</bdi>
        </h2>
        <div class="buttons">
          <button
            title="Your resident stays here, and you can come back as them"
            disabled={!self}
            onClick={() => self && leave({ do: 'rest', at: [self.at.x, self.at.y] })}
          >
            Leave
          </button>
          <button
            title="Your resident is removed, and cannot come back"
            disabled={!self || action.busy || unsaid.length > 0}
            onClick={() => leave({ do: 'leave' })}
          >
            Leave for good
          </button>
        </div>
      </div>
      <Failure message={heard.error ?? info.error} />
      <div ref={log} class="log" role="log" aria-label="Conversation" tabIndex={0}>
        {lines.length === 0 && (
          <p class="hint">
            {self
              ? 'Click the map, or use the arrow keys on it, to walk. Click someone to go to them.'
              : 'You are on your way in…'}
          </p>
        )}
        <Lines
          run={run}
          self={player}
          lines={lines}
          after={(id) =>
            unanswered
              .filter(({ line }) => line === id)
              .map(({ fallback }) => <NoAnswer key={fallback?.id} run={run} fallback={fallback} />)
          }
        />
        {unsaid.map((text, index) => (
          <p key={index} class="hint unsaid">
            Not said yet: <bdi>{text}</bdi>
          </p>
        ))}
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

function NoAnswer({ run, fallback }: { run: LoadedRun } & Pick<Unanswered, 'fallback'>): VNode {
  if (!fallback) return <li class="unanswered">Nobody was in earshot, so nobody heard that.</li>;
  const { agent, step, id, text } = fallback;
  return (
    <li class="unanswered">
      <bdi>{nameOf(run, agent)}</bdi> did not answer. {text}{' '}
      <a href={linkAfter(run, agent, step, { page: 'calls', why: id })}>See the call</a>
    </li>
  );
}
