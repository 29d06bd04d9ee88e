import type { ComponentChildren, VNode } from 'preact';
import type { Fetched } from '../lib/hooks.js';

export function Waiting({ what }: { what: string }): VNode {
  return (
    <p class="waiting" role="status">
      {what}…
    </p>
  );
}

export function Failure({
  message,
  retry,
}: {
  message?: string;
  retry?: () => void;
}): VNode | null {
  if (message === undefined) return null;
  return (
    <p class="failure" role="alert">
      <span>{message}</span>
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </p>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <h3>{title}</h3>
      {children && <p>{children}</p>}
    </div>
  );
}

interface AwaitedProps<T> {
  readonly loaded: Fetched<T>;
  readonly what: string;
  readonly children: (value: T) => ComponentChildren;
}

/** Shows data once it is there, and otherwise that it is on its way or why it is not. */
export function Await<T>({ loaded, what, children }: AwaitedProps<T>): VNode {
  const { value, error, reload } = loaded;
  return (
    <>
      <Failure message={error} retry={reload} />
      {value !== undefined ? children(value) : error === undefined && <Waiting what={what} />}
    </>
  );
}
