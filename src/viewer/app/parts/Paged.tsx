import type { ComponentChildren, VNode } from 'preact';
import { formatCount } from '../../../util/format.js';
import type { ListPage } from '../../answersContract.js';
import { numberIn, setQuery } from '../lib/address.js';
import { withQuery, type QueryValues } from '../lib/api.js';
import { useLoad } from '../lib/hooks.js';
import { Await } from './states.js';

const PAGE_ITEMS = 50;

interface PagedProps<Page> {
  readonly path: string;
  readonly query: QueryValues;
  /** The key in the address that holds the list's offset, so that a reader comes back to it. */
  readonly name: string;
  readonly what: string;
  readonly children: (page: Page) => ComponentChildren;
}

/** One page of a list that takes `offset` and `limit`, with buttons to the others. */
export function Paged<Page extends ListPage<unknown>>({
  path,
  query,
  name,
  what,
  children,
}: PagedProps<Page>): VNode {
  const offset = numberIn(new URLSearchParams(location.search), name) ?? 0;
  const loaded = useLoad<Page>(withQuery(path, { ...query, offset, limit: PAGE_ITEMS }), {
    subject: withQuery(path, query),
  });
  const moveTo = (to: number) => () => setQuery({ [name]: to > 0 ? to : undefined });
  return (
    <Await loaded={loaded} what={what}>
      {(page) => (
        <>
          {children(page)}
          {(page.total > PAGE_ITEMS || offset > 0) && (
            <p class="row">
              <button disabled={offset === 0} onClick={moveTo(offset - PAGE_ITEMS)}>
                Previous
              </button>
              <button
                disabled={offset + PAGE_ITEMS >= page.total}
                onClick={moveTo(offset + PAGE_ITEMS)}
              >
                Next
              </button>
              <span class="hint">
                {formatCount(Math.min(offset + 1, page.total))} to{' '}
                {formatCount(Math.min(offset + PAGE_ITEMS, page.total))} of{' '}
                {formatCount(page.total)}
              </span>
            </p>
          )}
        </>
      )}
    </Await>
  );
}
