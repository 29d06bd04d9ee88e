import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Page } from '../../contract.js';
import { withQuery, type QueryValues } from '../lib/api.js';
import { useLoad } from '../lib/hooks.js';
import { Failure, Waiting } from './states.js';

interface Props<Item> {
  readonly path: string;
  readonly query: QueryValues;
  /** How many items are shown at first, and added with each click. */
  readonly size: number;
  /** Reads the last page again when this changes. */
  readonly version?: unknown;
  readonly what: string;
  readonly none: ComponentChildren;
  readonly children: (items: readonly Item[], isWhole: boolean) => ComponentChildren;
}

/** A list that is read from the start of a run, page after page until it has enough to show. */
export function PagedList<Item>(props: Props<Item>): VNode {
  return <Pages key={withQuery(props.path, props.query)} {...props} />;
}

function Pages<Item>({ path, query, size, version, what, none, children }: Props<Item>): VNode {
  const [earlier, setEarlier] = useState<Page<Item>>({ items: [] });
  const [wanted, setWanted] = useState(size);
  const { value, error, reload } = useLoad<Page<Item>>(
    withQuery(path, { ...query, limit: size, from: earlier.next }),
    { version },
  );
  const items = [...earlier.items, ...(value?.items ?? [])];
  const goesOn = value?.next !== undefined && items.length < wanted;
  useEffect(() => {
    if (goesOn) setEarlier({ items, next: value.next });
  }, [goesOn, value]);

  const isReading = (value === undefined && error === undefined) || goesOn;
  const isWhole = value !== undefined && value.next === undefined;
  return (
    <>
      {items.length > 0 ? children(items, isWhole) : isWhole && none}
      <Failure message={error} retry={reload} />
      {isReading && <Waiting what={what} />}
      {!isWhole && items.length > 0 && error === undefined && (
        <button aria-busy={isReading} onClick={() => setWanted(items.length + size)}>
          Show more
        </button>
      )}
    </>
  );
}
