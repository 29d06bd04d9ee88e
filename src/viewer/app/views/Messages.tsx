import { groups } from 'd3-array';
import type { VNode } from 'preact';
import { isRecord } from '../../../../domain/patch.js';
import { counted } from '../../../util/format.js';
import type { MessageInfo } from '../../contract.js';
import { numberIn, setQuery } from '../lib/address.js';
import type { QueryValues } from '../lib/api.js';
import { phrase, when } from '../lib/format.js';
import { useSampled } from '../lib/hooks.js';
import { linkAfter, nameOf, type LoadedRun } from '../lib/run.js';
import { Icon } from '../parts/Icon.js';
import { Person } from '../parts/marks.js';
import { PlaybackControls } from '../play/PlaybackControls.js';
import type { ViewProps } from './props.js';
import { LatestItems, type AgentAtStep } from '../parts/LatestItems.js';

const REFRESH_MS = 400;
const MAX_INLINE_LENGTH = 400;

/** All that was sent over the world's channels, up to the moment shown. */
export function Messages({ run, playhead, address: { query } }: ViewProps): VNode {
  const step = useSampled(() => playhead.step, REFRESH_MS);
  const [channel, search] = [query.get('channel') ?? '', query.get('search') ?? ''];
  const agent = numberIn(query, 'agent');
  const families = run.world.channels ?? [];
  const isFamily = channel === '' || families.some(({ name }) => name === channel);
  return (
    <main class="choosing">
      <div class="page">
        <div class="row">
          <select
            aria-label="Channel"
            value={channel}
            onChange={({ currentTarget }) => setQuery({ channel: currentTarget.value })}
          >
            <option value="">All channels</option>
            {families.map(({ name, delay }) => (
              <option key={name} value={name}>
                {name} (takes {counted(delay, 'step')})
              </option>
            ))}
            {!isFamily && <option value={channel}>{channel}</option>}
          </select>
          <input
            class="grow"
            type="search"
            aria-label="Search messages"
            placeholder="Search senders, channels and words"
            defaultValue={search}
            onInput={({ currentTarget }) => setQuery({ search: currentTarget.value.trim() })}
          />
          {agent !== undefined && (
            <button onClick={() => setQuery({ agent: undefined })}>
              <bdi>{nameOf(run, agent)}</bdi> <Icon name="close" />
            </button>
          )}
        </div>
        <MessageList
          run={run}
          step={step}
          query={{ channel, search, agent }}
          onChannel={(name) => setQuery({ channel: name })}
        />
      </div>
      <PlaybackControls run={run} playhead={playhead} />
    </main>
  );
}

/** What one agent sent, and what was sent to the channels that it gets as mail. */
export function AgentMessages({ run, agent, step }: AgentAtStep): VNode {
  return <MessageList run={run} step={step} query={{ agent }} />;
}

interface ListProps {
  readonly run: LoadedRun;
  readonly step: number;
  readonly query: QueryValues;
  readonly onChannel?: (channel: string) => void;
}

function MessageList({ run, step, query, onChannel }: ListProps): VNode {
  const row = ({ id, sender, channel, message, causes, step: sent }: MessageInfo): VNode => (
    <li key={id}>
      <p class="byline">
        <Person run={run} agent={sender} />
        <button class="link" disabled={!onChannel} onClick={() => onChannel?.(channel)}>
          to <bdi>{channel}</bdi>
        </button>
        {causes && <a href={linkAfter(run, sender, sent, { page: 'messages', why: id })}>Why?</a>}
      </p>
      <Content message={message} />
    </li>
  );
  return (
    <LatestItems<MessageInfo>
      subject={{ run, step }}
      list="messages"
      query={query}
      atFirst={60}
      none="No such messages by this moment"
    >
      {(messages) =>
        groups(messages, (message) => message.step).map(([sent, ofStep]) => (
          <section key={sent} class="messages">
            <h3>
              <time>{when(run.world, sent, step)}</time>
              {run.world.calendar && <small> step {sent}</small>}
            </h3>
            <ol>
              {ofStep.sort((a, b) => a.id.localeCompare(b.id, 'en', { numeric: true })).map(row)}
            </ol>
          </section>
        ))
      }
    </LatestItems>
  );
}

/** A message is any JSON. Its `text` comes first, and a long one is folded away. */
function Content({ message }: { message: unknown }): VNode {
  const { text, ...rest } = isRecord(message) ? message : { text: message };
  const [words, fields] = [phrase(text), phrase(rest)];
  if (typeof text !== 'string' && words.length + fields.length > MAX_INLINE_LENGTH) {
    return (
      <details>
        <summary class="hint">
          {Array.isArray(message) ? `A list of ${message.length}` : 'A long message'}
        </summary>
        <pre tabIndex={0}>{JSON.stringify(message, null, 2)}</pre>
      </details>
    );
  }
  return (
    <p dir="auto">
      {words || fields || JSON.stringify(message)} {words && <small>{fields}</small>}
    </p>
  );
}
