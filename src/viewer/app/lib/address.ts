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
const WRITE_EVERY_MS = 400;

const writers = new Set<() => void>();
const listeners = new Set<() => void>();
let visit = 0;

function notify(): void {
  for (const listener of listeners) listener();
}

function onNavigate(): void {
  visit++;
  notify();
}

/** Writes changing state, such as the step, into the address: on a timer, and before navigating. */
export function syncAddress(read: () => QueryValues): () => void {
  const write = (): void => {
    const href = here(read());
    if (href !== location.pathname + location.search) history.replaceState(null, '', href);
  };
  const timer = setInterval(write, WRITE_EVERY_MS);
  writers.add(write);
  return () => {
    clearInterval(timer);
    writers.delete(write);
  };
}

export function navigate(href: string): void {
  for (const write of writers) write();
  history.pushState(null, '', href);
  onNavigate();
}

/** The present address with some of its query changed. */
export function here(changes: QueryValues): string {
  const query = Object.fromEntries(new URLSearchParams(location.search));
  return withQuery(location.pathname, { ...query, ...changes });
}

/** Changes the address, and adds nothing to the browser's history. */
export function replaceAddress(href: string): void {
  history.replaceState(null, '', href);
  notify();
}

export const setQuery = (changes: QueryValues): void => replaceAddress(here(changes));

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

/** Lets plain links change the view without loading the page again. `data-in-page` overrides `href`. */
export function followLinks(): void {
  addEventListener('popstate', onNavigate);
  addEventListener('click', (event) => {
    const link = (event.target as Element).closest('a');
    if (link?.origin !== location.origin || link.matches('[download], [target]')) return;
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(link.dataset.inPage ?? link.href);
  });
}
