import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { counted } from '../../../../util/format.js';
import type { TranscriptLine } from '../../../rounds/contract.js';
import { withQuery } from '../../lib/api.js';
import { linkAfter, nameOf, type LoadedRun } from '../../lib/run.js';
import { Person } from '../../parts/marks.js';
import { Exchange } from '../agent/Calls.js';

const MAX_NAMED = 3;

const HEADINGS: Partial<Record<TranscriptLine['kind'], string>> = {
  control: 'Control question',
  said: 'Discussion',
  silent: 'Discussion',
};

/** A name that leads to what the player knew. */
export function Player({ run, agent }: { run: LoadedRun; agent: number }): VNode {
  return (
    <Person run={run} agent={agent} href={withQuery(`${run.path}/rounds`, { player: agent })} />
  );
}

/** Stands above the answers to a question, or the lines of a discussion. */
export function Question({ line }: { line: TranscriptLine }): VNode | null {
  const { kind, question, purpose } = line;
  if (question === undefined) return null;
  return (
    <li class="question">
      <span class="speaker">{HEADINGS[kind] ?? 'Asked'}</span>
      <p dir="auto">
        {question} <small>{kind === 'control' ? 'not remembered' : purpose}</small>
      </p>
    </li>
  );
}

interface Props {
  readonly run: LoadedRun;
  readonly round: number;
  readonly line: TranscriptLine;
  readonly isToAll: boolean;
  readonly isMarked: boolean;
}

export function Line({ run, round, line, isToAll, isMarked }: Props): VNode {
  const [isOpen, setOpen] = useState(false);
  const { kind, ids, agent, to = [], text, calls, fallback } = line;
  const names =
    to.length > MAX_NAMED ? [counted(to.length, 'player')] : to.map((id) => nameOf(run, id));
  const audience = isToAll ? 'all' : names.join(', ');
  const owner = agent ?? to[0];
  return (
    <li class={kind} aria-current={isMarked}>
      <span class="speaker">
        {agent !== undefined && <Player run={run} agent={agent} />}
        {kind === 'told' && <bdi>Told to {audience}</bdi>}
        {kind === 'intervention' && 'Intervention'}
      </span>
      <div>
        <p>
          <bdi class="words">{text}</bdi>{' '}
          {marksOf(line).map(([label, isFault]) => (
            <span key={label} class={isFault ? 'chip failed' : 'chip'}>
              {label}
            </span>
          ))}
          {kind === 'said' && !isToAll && <small>to {audience || 'nobody'}</small>}
        </p>
        {fallback && <small dir="auto">{fallback.reason}</small>}
      </div>
      <span class="links">
        {calls.length > 0 && (
          <button class="link" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
            Prompt and reply
          </button>
        )}
        {owner !== undefined && kind !== 'reply' && (
          <a href={linkAfter(run, owner, round, { why: ids[0] })}>Why?</a>
        )}
      </span>
      {isOpen && (
        <div class="exchanges">
          {calls.map((id, place) => (
            <div key={id}>
              {calls.length > 1 && <strong>Try {place + 1}</strong>}
              <Exchange run={run} id={id} />
            </div>
          ))}
        </div>
      )}
    </li>
  );
}

function marksOf({
  kind,
  fallback,
  scripted,
  correct,
}: TranscriptLine): [label: string, isFault: boolean][] {
  const marks: [string, boolean][] = [];
  if (fallback?.refused) marks.push(['refused', true]);
  if (fallback && kind === 'answer') marks.push(['default', true]);
  else if (fallback && !fallback.refused) marks.push(['no valid reply', true]);
  if (scripted) marks.push([kind === 'answer' ? 'by rule' : 'scripted', false]);
  if (kind === 'control' && !fallback) marks.push(correct ? ['right', false] : ['wrong', true]);
  if (kind === 'summary') marks.push(['its summary of older lines', false]);
  return marks;
}
