import type { RefObject } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../../../domain/errors.js';
import { get } from './api.js';

export interface Fetched<T> {
  /** Stays while newer data of the same subject is on its way, so that lists do not flash. */
  readonly value?: T;
  readonly error?: string;
  readonly reload: () => void;
}

interface LoadOptions<T> {
  /** What the path is about, where that changes less often than the path. */
  readonly subject?: string;
  /** How soon to ask again, if at all. */
  readonly againMs?: (value: T) => number | undefined;
  /** Asks again when this changes. */
  readonly version?: unknown;
}

const RETRY_MS = 3000;

/** Loads a path of the API, one request at a time: paths that come and go meanwhile are skipped. */
export function useLoad<T>(path: string | undefined, options: LoadOptions<T> = {}): Fetched<T> {
  const { subject = path, againMs, version } = options;
  const [state, setState] = useState<{ subject?: string; value?: T; error?: string }>({});
  const [attempt, setAttempt] = useState({});
  const queue = useRef<Promise<void>>(Promise.resolve());
  const current = useRef(subject);
  current.current = subject;

  useEffect(() => {
    if (path === undefined) return;
    let wanted = true;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const load = async (): Promise<void> => {
      if (!wanted) return;
      let waitMs: number | undefined;
      try {
        const value = await get<T>(path);
        if (current.current === subject) setState({ subject, value });
        waitMs = againMs?.(value);
      } catch (error) {
        const kept = (old: typeof state): T | undefined =>
          old.subject === subject ? old.value : undefined;
        if (wanted) setState((old) => ({ subject, value: kept(old), error: messageOf(error) }));
        waitMs = againMs && RETRY_MS;
      }
      if (wanted && waitMs !== undefined) timer = setTimeout(enqueue, waitMs);
    };
    const enqueue = (): void => void (queue.current = queue.current.then(load));
    enqueue();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [path, subject, attempt, version]);

  const known = state.subject === subject ? state : {};
  return { ...known, reload: () => setAttempt({}) };
}

export interface ActionState {
  readonly busy: boolean;
  readonly error?: string;
  readonly run: (work: () => Promise<unknown>) => void;
}

/** The state of something that the user asked the server to do. */
export function useAction(): ActionState {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  const run = (work: () => Promise<unknown>): void => {
    setState({ busy: true });
    work().then(
      () => setState({ busy: false }),
      (error) => setState({ busy: false, error: messageOf(error) }),
    );
  };
  return { ...state, run };
}

/** Reads something that changes with every frame, and redraws only as often as text can be read. */
export function useSampled<T>(read: () => T, everyMs: number): T {
  const [, redraw] = useState({});
  const latest = useRef({ read, value: undefined as T });
  latest.current = { read, value: read() };
  useEffect(() => {
    const sample = (): void => {
      if (!Object.is(latest.current.read(), latest.current.value)) redraw({});
    };
    const timer = setInterval(sample, everyMs);
    return () => clearInterval(timer);
  }, [everyMs]);
  return latest.current.value;
}

/** Shortcuts for the whole page. A field keeps its keys, and a control its space bar. */
export function useKeys(keys: Readonly<Record<string, () => void>>): void {
  const latest = useRef(keys);
  latest.current = keys;
  useEffect(() => {
    const handle = (event: KeyboardEvent): void => {
      const target = event.target as Element;
      const act = latest.current[event.key];
      if (!act || event.metaKey || event.ctrlKey || event.defaultPrevented) return;
      if (target.matches('input:not([type=range], [type=checkbox]), textarea, select')) return;
      if (event.key === ' ' && target.matches('button, summary, [type=checkbox]')) return;
      event.preventDefault();
      act();
    };
    addEventListener('keydown', handle);
    return () => removeEventListener('keydown', handle);
  }, []);
}

export function useTitle(title: string): void {
  useEffect(() => void (document.title = title), [title]);
}

/** A submit handler that hands over a form's fields as trimmed text. */
export function submitted(
  use: (field: (name: string) => string, form: HTMLFormElement) => void,
): (event: SubmitEvent) => void {
  return (event) => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    const data = new FormData(form);
    use((name) => ((data.get(name) as string | null) ?? '').trim(), form);
  };
}

/** The width of an element, which is 0 until it has been laid out. */
export function useWidth<Tag extends Element>(): [RefObject<Tag | null>, number] {
  const element = useRef<Tag>(null);
  const [width, setWidth] = useState(0);
  useEffect(() => {
    const resizing = new ResizeObserver(([entry]) =>
      setWidth(Math.floor(entry!.contentRect.width)),
    );
    resizing.observe(element.current!);
    return () => resizing.disconnect();
  }, []);
  return [element, width];
}
