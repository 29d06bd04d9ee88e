import { useEffect, useState } from 'preact/hooks';
import { withQuery, type QueryValues } from './api.js';

/* The address bar holds the state of every view, so that a link shows what its sender saw. */

export interface Address {
  readonly parts: readonly string[];
  readonly query: URLSearchParams;
  /** Counts the links followed, as opposed to changes made within a view. */
  readonly visit: number;
}

/** Browsers limit how often a page may rewrite its address. */
const NOTE_EVERY_MS = 400;

const notes = new Set<() => void>();
const listeners = new Set<() => void>();
let visit = 0;

function announce(): void {
  for (const listener of listeners) listener();
}

function arrive(): void {
  visit++;
  announce();
}

/** Writes what changes by itself into the address: now and then, and before a link leaves it. */
export function syncAddress(read: () => QueryValues): () => void {
  const note = (): void => {
    const href = here(read());
    if (href !== location.pathname + location.search) history.replaceState(null, '', href);
  };
  const timer = setInterval(note, NOTE_EVERY_MS);
  notes.add(note);
  return () => {
    clearInterval(timer);
    notes.delete(note);
  };
}

export function navigate(href: string): void {
  for (const note of notes) note();
  history.pushState(null, '', href);
  arrive();
}

/** The present address with some of its query changed. */
export function here(changes: QueryValues): string {
  const query = Object.fromEntries(new URLSearchParams(location.search));
  return withQuery(location.pathname, { ...query, ...changes });
}

export function setQuery(changes: QueryValues): void {
  history.replaceState(null, '', here(changes));
  announce();
}

export function numberIn(query: URLSearchParams, key: string): number | undefined {
  const text = query.get(key);
  return text && /^\d+$/.test(text) ? Number(text) : undefined;
}

export function useAddress(): Address {
  const [, redraw] = useState({});
  useEffect(() => {
    const listener = (): void => redraw({});
    listeners.add(listener);
    return () => void listeners.delete(listener);
  }, []);
  const parts = location.pathname.split('/').filter(Boolean);
  return { parts, query: new URLSearchParams(location.search), visit };
}

/** Lets plain links change the view without loading the page again. */
export function followLinks(): void {
  addEventListener('popstate', arrive);
  addEventListener('click', (event) => {
    const link = (event.target as Element).closest('a');
    if (link?.origin !== location.origin) return;
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(link.href);
  });
}
