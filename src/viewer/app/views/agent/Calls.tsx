import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Replied } from '../../../../../domain/events.js';
import type { Message, Tool, ToolCall, Usage } from '../../../../../domain/model.js';
import { counted, formatCount, formatDollars } from '../../../../util/format.js';
import type { CallInfo } from '../../../contract.js';
import { duration, when } from '../../lib/format.js';
import { useLoad } from '../../lib/hooks.js';
import type { LoadedRun } from '../../lib/run.js';
import { Await } from '../../parts/states.js';
import { LatestItems, whyLink, type AgentAtStep } from '../../parts/LatestItems.js';

const OFFLINE_MODEL = 'offline';

export function Calls(subject: AgentAtStep): VNode {
  return (
    <LatestItems<CallInfo>
      subject={subject}
      list="calls"
      atFirst={40}
      none="No calls by this moment"
    >
      {(calls) => (
        <>
          <p class="hint">
            {counted(calls.length, 'call')} shown: {costOf(sum(calls))}
            {calls.some(({ model }) => model === OFFLINE_MODEL) && ' (modelled)'}
          </p>
          <ol class="calls">
            {calls.map((call) => (
              <Call key={call.id} subject={subject} call={call} />
            ))}
          </ol>
        </>
      )}
    </LatestItems>
  );
}

function Call({ subject: { run, step }, call }: { subject: AgentAtStep; call: CallInfo }): VNode {
  const [isOpen, setOpen] = useState(false);
  const { id, model, usage, waitedMs, servedMs, inherited, speculative, refusal } = call;
  return (
    <li>
      <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
        <summary>
          <time>{when(run.world, call.step, step)}</time>
          <span class="grow">{call.purpose}</span>
          {refusal !== undefined && <span class="chip failed">refused</span>}
          <small>{inherited ? 'taken from the parent run, at no cost' : costOf(usage)}</small>
        </summary>
        <p class="hint">
          Model {model} · queued {duration(waitedMs)}, served in {duration(servedMs)}
          {model === OFFLINE_MODEL && ' (modelled)'}
          {speculative && ' · asked ahead of its step'} ·{' '}
          <a href={whyLink(id)}>What did it draw on?</a>
        </p>
        {isOpen && <Exchange run={run} id={id} />}
      </details>
    </li>
  );
}

/** The prompt and the reply of a logged call. */
export function Exchange({ run, id }: { run: LoadedRun; id: string }): VNode {
  const loaded = useLoad<Replied>(`${run.path}/calls/${encodeURIComponent(id)}`);
  return (
    <Await loaded={loaded} what="Reading the call">
      {({ request, reply }) => (
        <Transcript
          messages={
            'texts' in request
              ? request.texts.map((content) => ({ role: 'user', content }))
              : request.messages
          }
          tools={'texts' in request ? undefined : request.tools}
          reply={withToolCalls(reply.text, reply.toolCalls)}
          refusal={reply.refusal}
        />
      )}
    </Await>
  );
}

export function Transcript({
  messages,
  tools,
  reply,
  refusal,
}: {
  messages: readonly Message[];
  tools?: readonly Tool[];
  reply: string;
  refusal?: string;
}): VNode {
  return (
    <div class="transcript">
      {tools && (
        <figure>
          <figcaption>Tools</figcaption>
          <pre tabIndex={0}>
            {tools
              .map(({ name, description }) => [name, description].filter(Boolean).join(': '))
              .join('\n')}
          </pre>
        </figure>
      )}
      {messages.map(({ role, content, toolCalls }, index) => (
        <figure key={index}>
          <figcaption>Prompt · {role}</figcaption>
          <pre tabIndex={0}>{withToolCalls(content, toolCalls)}</pre>
        </figure>
      ))}
      <figure class="reply">
        <figcaption>{refusal === undefined ? 'Reply' : 'Refused, for this reason'}</figcaption>
        <pre tabIndex={0}>{refusal ?? reply}</pre>
      </figure>
    </div>
  );
}

function withToolCalls(text: string, calls: readonly ToolCall[] = []): string {
  const lines = calls.map((call) => `→ ${call.name}(${call.arguments})`);
  return [text, ...lines].filter(Boolean).join('\n');
}

export function costOf({ inputTokens, outputTokens, costUsd }: Usage): string {
  const tokens = `${formatCount(inputTokens)} tokens in, ${formatCount(outputTokens)} out`;
  return costUsd ? `${tokens}, ${formatDollars(costUsd)}` : tokens;
}

function sum(calls: readonly CallInfo[]): Usage {
  const total = (key: keyof Usage): number =>
    calls.reduce((amount, { usage, inherited }) => amount + (inherited ? 0 : (usage[key] ?? 0)), 0);
  return {
    inputTokens: total('inputTokens'),
    outputTokens: total('outputTokens'),
    costUsd: total('costUsd'),
  };
}
