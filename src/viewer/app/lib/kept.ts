import type { RefObject } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { RunOutline } from './run.js';

/* What the user has chosen or typed outlasts a change of tab. It is gone when the page is loaded again. */

const kept = new Map<string, unknown>();

/** The same object for one run and one name, made when it is first asked for. */
export function keptFor<T>({ info }: RunOutline, name: string, make: () => T): T {
  // A deleted run's id can be used again.
  const key = JSON.stringify([info.id, info.createdAt, name]);
  if (!kept.has(key)) kept.set(key, make());
  return kept.get(key) as T;
}

interface Draft {
  /** To be spread on the form. */
  readonly props: {
    readonly ref: RefObject<HTMLFormElement | null>;
    readonly onInput: (event: Event) => void;
  };
  readonly discard: () => void;
}

/** Keeps what is typed into a form's named fields, and puts it back when the form is shown again. */
export function useDraft(run: RunOutline, name: string): Draft {
  const typed = keptFor(run, `draft ${name}`, () => new Map<string, string | boolean>());
  const ref = useRef<HTMLFormElement>(null);
  const unrestored = useRef(new Map(typed)).current;
  // After every render, because some fields appear only once their description has loaded.
  useEffect(() => {
    for (const [fieldName, value] of unrestored) {
      const field = ref.current?.elements.namedItem(fieldName) as HTMLInputElement | null;
      if (!field) continue;
      if (typeof value === 'boolean') field.checked = value;
      else field.value = value;
      unrestored.delete(fieldName);
    }
  });
  function onInput({ target }: Event): void {
    const field = target as HTMLInputElement;
    if (field.name) typed.set(field.name, field.type === 'checkbox' ? field.checked : field.value);
  }
  return { props: { ref, onInput }, discard: () => typed.clear() };
}
