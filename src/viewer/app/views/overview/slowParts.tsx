import type { ComponentChildren, VNode } from 'preact';
import { counted } from '../../../../util/format.js';
import type { CallFilter, Loading } from '../../../overviewContract.js';
import { withQuery } from '../../lib/api.js';
import { useLoad, type Fetched } from '../../lib/hooks.js';
import type { RunOutline } from '../../lib/run.js';
import { Failure, Waiting } from '../../parts/states.js';

const READING_POLL_MS = 200;
const LIVE_POLL_MS = 2000;

/** Loads a part of the overview, and asks again while it is read or the run goes on. */
export function useSlowPart<Value>(
  { path, info }: RunOutline,
  part: string,
): Fetched<Loading<Value>> {
  return useLoad<Loading<Value>>(`${path}/${part}`, {
    version: `${info.status} ${info.reason}`,
    againMs({ value, isCurrent }) {
      if (value === undefined) return READING_POLL_MS;
      return isCurrent && info.status !== 'running' ? undefined : LIVE_POLL_MS;
    },
  });
}

interface AwaitPartProps<Value> {
  readonly part: Fetched<Loading<Value>>;
  readonly what: string;
  readonly children: (value: Value) => ComponentChildren;
}

/** Shows a part once it is read, and until then how far the reading has got. */
export function AwaitPart<Value>({ part, what, children }: AwaitPartProps<Value>): VNode {
  const { value, eventsRead = 0, isCurrent } = part.value ?? {};
  const progress = eventsRead > 0 ? `${what}: ${counted(eventsRead, 'event')} read` : what;
  return (
    <>
      <Failure message={part.error} retry={part.reload} />
      {value === undefined
        ? part.error === undefined && <Waiting what={progress} />
        : children(value)}
      {value !== undefined && !isCurrent && <p class="hint">Newer figures are on their way.</p>}
    </>
  );
}

export const callsPath = ({ path }: RunOutline, filter: CallFilter): string =>
  withQuery(`${path}/calls`, { ...filter });
