import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { counted } from '../../../../util/format.js';
import type { NoteInfo } from '../../../contract.js';
import { phrase, when } from '../../lib/format.js';
import { nameOf } from '../../lib/run.js';
import { LatestItems, whyLink, type AgentAtStep } from '../../parts/LatestItems.js';

const MAX_NAMED = 3;

export function Memories(subject: AgentAtStep): VNode {
  const detail = ({ data }: NoteInfo): string =>
    `${phrase(data?.kind)} · importance ${phrase(data?.importance)} of 10`;
  return <NoteList subject={subject} topic="memory" noun="memories" detail={detail} />;
}

export function Notes(subject: AgentAtStep): VNode {
  const named = (ids: unknown): unknown =>
    Array.isArray(ids) && ids.length > MAX_NAMED
      ? counted(ids.length, 'agent')
      : [ids].flat().map((id) => (typeof id === 'number' ? nameOf(subject.run, id) : id));
  const detail = ({ topic, data }: NoteInfo): string =>
    [topic, phrase({ ...data, from: named(data?.from), to: named(data?.to) })]
      .filter(Boolean)
      .join(' · ');
  return <NoteList subject={subject} noun="notes" detail={detail} />;
}

interface Props {
  readonly subject: AgentAtStep;
  readonly topic?: string;
  readonly noun: string;
  readonly detail: (note: NoteInfo) => string;
}

export function NoteList({ subject, topic, noun, detail }: Props): VNode {
  const [search, setSearch] = useState('');
  return (
    <>
      <input
        type="search"
        aria-label={`Search ${noun}`}
        placeholder={`Search ${noun}, or click one to see why`}
        onInput={({ currentTarget }) => setSearch(currentTarget.value.trim())}
      />
      <LatestItems<NoteInfo>
        subject={subject}
        list="notes"
        query={{ topic, search }}
        atFirst={40}
        none={`No ${noun} ${search ? 'match' : 'by this moment'}`}
      >
        {(notes) => (
          <ol class="entries">
            {notes.map((note) => (
              <li key={note.id}>
                <a href={whyLink(note.id)} aria-current={note.id === subject.asked}>
                  <time>{when(subject.run.world, note.step, subject.step)}</time>
                  <span>
                    <span dir="auto">{note.text}</span>
                    <small>{detail(note)}</small>
                  </span>
                </a>
              </li>
            ))}
          </ol>
        )}
      </LatestItems>
    </>
  );
}
