import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { LoadedRun } from '../lib/run.js';
import { NameField } from './NameField.js';

type FieldReader = (name: string) => string;

interface Verb {
  readonly label: string;
  readonly who?: 'needed' | 'optional';
  readonly place?: true;
  readonly object?: true;
  readonly posts?: true;
  /** The name of its text in an intervention, and the label of that field. */
  readonly text?: readonly [key: string, label: string];
}

const TOWN_VERBS: Readonly<Record<string, Verb>> = {
  'plant-memory': {
    label: 'Whisper to someone',
    who: 'needed',
    text: ['text', 'They will remember'],
  },
  announce: { label: 'Announce something', place: true, text: ['text', 'Announcement'] },
  'change-trait': {
    label: 'Change someone’s traits',
    who: 'needed',
    text: ['traits', 'New traits'],
  },
  'change-object': {
    label: 'Change an object',
    object: true,
    place: true,
    text: ['state', 'New state'],
  },
  'remove-resident': { label: 'Remove someone', who: 'needed' },
};

const PLATFORM_VERBS: Readonly<Record<string, Verb>> = {
  'seed-post': { label: 'Seed a post', who: 'needed', text: ['text', 'They post'] },
  'label-post': { label: 'Label posts', posts: true, text: ['label', 'Label'] },
  'remove-post': { label: 'Remove posts', posts: true },
  'ban-user': { label: 'Ban someone', who: 'needed' },
  'change-feed': {
    label: 'Change the feed',
    who: 'optional',
    text: ['feed', 'New feed: following, hot or interest'],
  },
};

const OTHER_VERBS: Readonly<Record<string, Verb>> = {
  tell: { label: 'Send a message', who: 'optional', text: ['message', 'Message, as text or JSON'] },
  leave: { label: 'Remove someone', who: 'needed' },
};

interface Props {
  readonly run: LoadedRun;
  /** Whether "nothing" is a choice. */
  readonly optional?: boolean;
  readonly who?: string;
}

export function InterventionFields({ run, optional, who }: Props): VNode {
  const verbs = { town: TOWN_VERBS, platform: PLATFORM_VERBS }[run.info.kind] ?? OTHER_VERBS;
  const [chosen, choose] = useState(Object.keys(verbs)[0]!);
  const verb = verbs[chosen];
  const { rooms = [], objects = [] } = run.world.scenery ?? {};
  return (
    <>
      <label>
        What happens
        <select name="do" value={chosen} onChange={(event) => choose(event.currentTarget.value)}>
          {Object.entries(verbs).map(([value, { label }]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
          {optional && <option value="">Nothing</option>}
        </select>
      </label>
      {verb?.who && (
        <NameField
          key={who}
          label="Who"
          name="who"
          first={who}
          choices={run.agents.map(({ name }) => name)}
          placeholder={verb.who === 'optional' ? 'Everyone' : undefined}
        />
      )}
      {verb?.object && (
        <NameField label="Object" name="object" choices={objects.map(({ name }) => name)} />
      )}
      {verb?.posts && (
        <label>
          A post’s id, or words that the posts contain
          <input name="posts" required autocomplete="off" />
        </label>
      )}
      {verb?.place && (
        <NameField
          label="Where"
          name="place"
          choices={rooms.map(({ building }) => building)}
          placeholder="Everywhere"
        />
      )}
      {verb?.text && (
        <label>
          {verb.text[1]}
          <textarea name="text" rows={2} required />
        </label>
      )}
    </>
  );
}

/** The intervention that the fields describe, as a file of interventions would spell it. */
export function interventionIn(field: FieldReader): Record<string, unknown> | undefined {
  const verb = { ...TOWN_VERBS, ...PLATFORM_VERBS, ...OTHER_VERBS }[field('do')];
  if (!verb) return undefined;
  const text = field('do') === 'tell' ? jsonOrText(field('text')) : field('text');
  return {
    do: field('do'),
    who: field('who') ? [field('who')] : undefined,
    place: field('place') || undefined,
    object: field('object') || undefined,
    ...(verb.posts && {
      [/^n\d+\.\d+\.\d+$/.test(field('posts')) ? 'post' : 'containing']: field('posts'),
    }),
    ...(verb.text && { [verb.text[0]]: text }),
  };
}

function jsonOrText(text: string): unknown {
  if (!/^[[{]/.test(text)) return text;
  try {
    return JSON.parse(text);
  } catch {
    throw new Error(
      'The message starts like JSON and is not valid JSON. Mend it, or start with a word.',
    );
  }
}
