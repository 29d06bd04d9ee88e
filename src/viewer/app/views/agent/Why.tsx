import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { TrailEnd, Explanation, CausalLink } from '../../../../analysis/why/link.js';
import { counted } from '../../../../util/format.js';
import { here } from '../../lib/address.js';
import { withQuery } from '../../lib/api.js';
import { phrase, when } from '../../lib/format.js';
import { useLoad } from '../../lib/hooks.js';
import { linkAfter, type LoadedRun } from '../../lib/run.js';
import { pagesOf } from '../../lib/worldPages.js';
import { colourOf } from '../../map/appearance.js';
import { Icon } from '../../parts/Icon.js';
import { Dot, Person } from '../../parts/marks.js';
import { Await } from '../../parts/states.js';
import type { TopicWording } from '../props.js';
import { Exchange } from './Calls.js';

const ENDINGS: Readonly<Record<TrailEnd, string>> = {
  seed: 'The source: a memory written in the scenario.',
  intervention: 'The source: an intervention.',
  seen: 'The source: something seen.',
  uncaused: 'No cause is recorded for this.',
  unsourced: 'It starts here: none of its causes says this.',
  repeat: 'This is in the chain already.',
  limit: 'The chain is long. Start from here to go on.',
};
const MEMORY_KINDS = new Map([
  ['heard', 'remembered hearing'],
  ['said', 'remembered saying'],
  ['observed', 'saw'],
  ['reflection', 'reflected'],
  ['seed', 'knew from the start'],
  ['planted', 'was given the memory'],
  ['announced', 'heard it announced'],
]);
/** The topics that mean the same in every world. */
const TOPICS: Readonly<Record<string, TopicWording>> = {
  memory: { page: 'memories', verb: (data) => MEMORY_KINDS.get(phrase(data?.kind)) },
  utterance: { page: 'conversations', verb: () => 'said' },
  action: { page: 'actions', verb: () => 'was' },
  plan: { verb: () => 'planned' },
  fallback: {
    verb: (data) => (data?.refused ? 'was refused by the server' : 'got no valid reply'),
  },
};

export const wordingOf = (run: LoadedRun, topic: string): TopicWording | undefined =>
  new Map(Object.entries({ ...TOPICS, ...pagesOf(run).topics })).get(topic);

interface Props {
  readonly run: LoadedRun;
  readonly id: string;
  readonly forward: boolean;
  readonly now: number;
}

/** The recorded causes of a note, back to their source, or its effects. */
export function Why(props: Props): VNode {
  const { run, id, forward } = props;
  const query = { note: id, forward: forward ? 'true' : undefined };
  const loaded = useLoad<Explanation>(withQuery(`${run.path}/why`, query));
  const panel = useRef<HTMLElement>(null);
  useEffect(() => {
    panel.current?.focus();
    panel.current?.scrollTo(0, 0);
  }, [id, forward]);
  return (
    <section ref={panel} class="why" aria-label="Why" tabIndex={-1}>
      <div class="row">
        <nav class="tabs grow" aria-label="Direction">
          <a
            href={here({ forward: undefined, step: undefined })}
            aria-current={forward ? undefined : 'page'}
          >
            Why?
          </a>
          <a
            href={here({ forward: 1, step: undefined })}
            aria-current={forward ? 'page' : undefined}
          >
            What came of it?
          </a>
        </nav>
        <a
          class="button quiet"
          aria-label="Close"
          href={here({ why: undefined, forward: undefined, step: undefined })}
        >
          <Icon name="close" />
        </a>
      </div>
      <p class="hint">
        Each {forward ? 'led to' : 'came from'} the one below. This is recorded flow of information:
        a fork is the test of effect.
      </p>
      <Await loaded={loaded} what="Walking the log">
        {({ roots, touched }) => (
          <>
            {roots.map((root) => (
              <Chain key={root.id} {...props} first={root} />
            ))}
            {touched?.length === 0 && <p class="ending">No note or reply cites this.</p>}
            {touched && touched.length > 0 && (
              <section class="touched">
                <h3>It reached {counted(touched.length, 'agent')}</h3>
                {touched.slice(0, 100).map(({ agent }) => (
                  <Person key={agent} run={run} agent={agent} />
                ))}
              </section>
            )}
          </>
        )}
      </Await>
    </section>
  );
}

const onwardOf = ({ links, main }: CausalLink): CausalLink | undefined =>
  links.find((next) => next.main) ?? (main ? undefined : links[0]);

/** The main line runs straight down, and whatever else fed into a link folds away beside it. */
function Chain({ first, ...props }: Props & { first: CausalLink }): VNode {
  const line = [first];
  for (let next = onwardOf(first); next; next = onwardOf(next)) line.push(next);
  return (
    <ol class="chain">
      {line.map((link, index) => (
        <Step key={`${index} ${link.id}`} {...props} link={link} />
      ))}
    </ol>
  );
}

function Step({ link, ...props }: Props & { link: CausalLink }): VNode {
  const { run, id, forward, now } = props;
  const [showsCall, setShowsCall] = useState(false);
  const { agent, kind, step, omitted, end } = link;
  const aside = link.links.filter((next) => next !== onwardOf(link));
  const wording = wordingOf(run, link.topic);
  const page = { reply: 'calls', message: 'messages' }[kind as string] ?? wording?.page;
  const moment = linkAfter(run, agent!, step, {
    page,
    why: link.id,
    forward: forward ? 1 : undefined,
  });
  return (
    <li class={kind}>
      <Dot colour={agent === undefined ? 'var(--ink)' : colourOf(agent)} />
      <p class="who">
        <time>{when(run.world, step, now)}</time> <bdi>{link.name ?? 'An intervention'}</bdi>{' '}
        {verbOf(link, wording)}
      </p>
      {kind !== 'reply' && <blockquote dir="auto">{link.description ?? link.text}</blockquote>}
      <p class="more">
        {kind === 'reply' && (
          <button class="link" aria-expanded={showsCall} onClick={() => setShowsCall(!showsCall)}>
            Prompt and reply
          </button>
        )}
        {agent !== undefined && link.id !== id && <a href={moment}>Go there</a>}
      </p>
      {showsCall && <Exchange run={run} id={link.id} />}
      {aside.length > 0 && (
        <details>
          <summary>
            {counted(aside.length, forward ? 'other effect' : 'other cause')}
            {omitted > 0 && `, and ${omitted} not shown`}
          </summary>
          {aside.map((next) => (
            <Chain key={next.id} {...props} first={next} />
          ))}
        </details>
      )}
      {end && <p class="ending">{ENDINGS[end]}</p>}
    </li>
  );
}

function verbOf({ kind, topic, data }: CausalLink, wording: TopicWording | undefined): string {
  if (kind === 'reply') return `asked the model (${topic})`;
  if (kind !== 'note') return kind === 'letter' ? '' : `sent to ${topic}`;
  return wording?.verb(data) ?? `noted (${topic})`;
}
