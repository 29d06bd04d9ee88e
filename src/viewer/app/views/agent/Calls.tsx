import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Replied } from '../../../../../domain/events.js';
import type { Message, Tool, ToolCall, Usage } from '../../../../../domain/model.js';
import { counted, formatCount, formatDollars } from '../../../../util/format.js';
import { callInfoOf } from '../../../callInfo.js';
import type { CallInfo } from '../../../contract.js';
import { duration, when } from '../../lib/format.js';
import { useLoad, type Fetched } from '../../lib/hooks.js';
import type { RunOutline } from '../../lib/run.js';
import { Await } from '../../parts/states.js';
import { LatestItems, whyLink, type AgentAtStep } from '../../parts/LatestItems.js';

export const OFFLINE_MODEL = 'offline';

/** An agent's calls. The address can name one, which is then shown open above the others. */
export function Calls(subject: AgentAtStep): VNode {
  const { run, agent, step } = subject;
  const { info } = run;
  const chosen = new URLSearchParams(location.search).get('call');
  // Calls are paid for before their step is complete, so the latest moment also shows those beyond it.
  const isLatest = step >= info.step;
  return (
    <>
      {chosen?.startsWith(`r${agent}.`) && <ChosenCall subject={subject} id={chosen} />}
      <LatestItems<CallInfo>
        subject={{ ...subject, step: isLatest ? info.endStep : step }}
        version={isLatest && `${info.status} ${info.step} ${info.live?.llmCalls}`}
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
    </>
  );
}

function ChosenCall({ subject, id }: { subject: AgentAtStep; id: string }): VNode {
  const loaded = useCall(subject.run, id);
  return (
    <section class="card" aria-label="The chosen call">
      <Await loaded={loaded} what="Reading the call">
        {(replied) => (
          <ol class="calls">
            <Call key={id} subject={subject} call={callInfoOf(replied)} startsOpen />
          </ol>
        )}
      </Await>
    </section>
  );
}

interface CallProps {
  readonly subject: AgentAtStep;
  readonly call: CallInfo;
  readonly startsOpen?: boolean;
}

function Call({ subject: { run, step }, call, startsOpen = false }: CallProps): VNode {
  const [isOpen, setOpen] = useState(startsOpen);
  const { id, model, usage, waitedMs, servedMs, inherited, speculative, refusal } = call;
  return (
    <li>
      <details open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
        <summary>
          <time>{when(run.world, call.step, step)}</time>
          <span class="grow">{call.purpose}</span>
          {call.step >= run.info.step && <span class="chip">{run.info.unit} not complete</span>}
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

const useCall = ({ path }: RunOutline, id: string): Fetched<Replied> =>
  useLoad<Replied>(`${path}/calls/${encodeURIComponent(id)}`);

/** The prompt and the reply of a logged call. */
export function Exchange({ run, id }: { run: RunOutline; id: string }): VNode {
  const loaded = useCall(run, id);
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
