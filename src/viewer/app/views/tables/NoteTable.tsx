import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { counted, formatCount } from '../../../../util/format.js';
import { AGENT_COLUMN, STEP_COLUMN } from '../../../tables/contract.js';
import type { TableColumn, TablePage, TableRow } from '../../../tables/contract.js';
import { setQuery } from '../../lib/address.js';
import { withQuery } from '../../lib/api.js';
import { formatCell, when } from '../../lib/format.js';
import { useLoad } from '../../lib/hooks.js';
import { agentPath, answerLink, linkAfter, roundLink, type LoadedRun } from '../../lib/run.js';
import { Person } from '../../parts/marks.js';
import { Await, Empty } from '../../parts/states.js';
import { TablePlot } from './TablePlot.js';

const FIRST_ROWS = 60;
const MAX_ROWS = 2000;
/** A column with a longer cell is kept wide. */
const LONG_CHARACTERS = 40;
const MAX_CELL_CHARACTERS = 300;

interface Props {
  readonly run: LoadedRun;
  /** Its name in the exports, or its number in the kind's `view`. */
  readonly name: string;
  readonly title: string;
  readonly query: URLSearchParams;
  /** Without it, the table covers the whole run. */
  readonly before?: number;
}

/** Any recorded table, to be searched, sorted, plotted and downloaded. */
export function NoteTable({ run, name, title, query, before }: Props): VNode {
  const [limit, setLimit] = useState(FIRST_ROWS);
  const path = `${run.path}/tables/${encodeURIComponent(name)}`;
  const search = query.get('search') ?? '';
  const sort = query.get('sort') ?? undefined;
  const descending = query.has('descending');
  const hasPlot = query.has('plot');
  const loaded = useLoad<TablePage>(
    withQuery(path, { search, before, limit, sort, descending: descending ? 'true' : undefined }),
    { subject: path, version: run.info.status },
  );

  function heading({ name, heading, description }: TableColumn, style?: string): VNode {
    const order = descending ? 'descending' : 'ascending';
    const flips = name === sort && !descending;
    return (
      <th key={name} class={style} aria-sort={name === sort ? order : undefined}>
        <button
          title={description}
          onClick={() => setQuery({ sort: name, descending: flips ? 1 : undefined })}
        >
          {heading}
        </button>
      </th>
    );
  }

  function table({ columns, items }: TablePage): VNode {
    const styles = columns.map((_, column) => styleOf(items.map(({ cells }) => cells[column])));
    const hasSteps = items.some(({ step }) => step !== undefined);
    const hasAgents = items.some(({ agent }) => agent !== undefined);
    // Only a note that holds from the start lacks the id that the others have.
    const areNotes = before !== undefined || items.some(({ id }) => id !== undefined);
    const timeOf = ({ id, step }: TableRow): string | false =>
      step !== undefined &&
      (areNotes && !id ? 'at the start' : when(run.world, step, before ?? run.world.startStep));
    return (
      <div class="card note-table" tabIndex={0}>
        <table aria-label={title}>
          <thead>
            <tr>
              {hasSteps && heading({ name: STEP_COLUMN, heading: 'When' })}
              {hasAgents && heading({ name: AGENT_COLUMN, heading: 'Who' })}
              {columns.map((column, place) => heading(column, styles[place]))}
            </tr>
          </thead>
          <tbody>
            {items.map((row, place) => {
              const href = linkOf(run, row, areNotes);
              return (
                <tr key={place}>
                  {hasSteps && (
                    <td class="key">
                      <a href={href} title={row.id}>
                        {timeOf(row)}
                      </a>
                    </td>
                  )}
                  {hasAgents && (
                    <td class="key">
                      {row.agent !== undefined && (
                        <Person run={run} agent={row.agent} href={href} />
                      )}
                    </td>
                  )}
                  {row.cells.map((cell, column) => (
                    <td key={column} class={styles[column]}>
                      <Cell text={formatCell(cell)} />
                    </td>
                  ))}
                </tr>
              );
            })}
          </tbody>
        </table>
      </div>
    );
  }

  function show(page: TablePage): VNode {
    const { items, more, total } = page;
    const none = before === undefined ? 'This table has no rows' : 'No rows by this moment';
    if (items.length === 0) return <Empty title={search ? 'No row matches' : none} />;
    return (
      <>
        {hasPlot && <TablePlot run={run} path={path} page={page} query={query} before={before} />}
        <p class="hint" role="status">
          {more && total !== undefined && `${formatCount(items.length)} of `}
          {counted(total ?? items.length, 'row')}
          {total === undefined && ' of more'}. Click a heading to sort all rows.
        </p>
        {table(page)}
        {more && limit < MAX_ROWS && (
          <button onClick={() => setLimit(Math.min(MAX_ROWS, limit * 3))}>Show more</button>
        )}
        {more && limit === MAX_ROWS && <p class="hint">The download has the other rows.</p>}
      </>
    );
  }

  return (
    <>
      <div class="row">
        <input
          class="grow"
          type="search"
          aria-label={`Search ${title}`}
          placeholder="Search names and values"
          defaultValue={search}
          onInput={({ currentTarget }) => setQuery({ search: currentTarget.value.trim() })}
        />
        <button aria-expanded={hasPlot} onClick={() => setQuery({ plot: hasPlot ? undefined : 1 })}>
          {hasPlot ? 'Hide the plot' : 'Plot'}
        </button>
        <a
          class="button"
          href={withQuery(`/api${path}`, { format: 'csv' })}
          title="All rows and columns, as metropolis export writes them"
          download
        >
          Download CSV
        </a>
      </div>
      <Await loaded={loaded} what="Reading the log">
        {show}
      </Await>
    </>
  );
}

function Cell({ text }: { text: string }): VNode {
  if (text.length <= MAX_CELL_CHARACTERS) return <bdi>{text}</bdi>;
  return (
    <details>
      <summary dir="auto">{[...text].slice(0, LONG_CHARACTERS).join('')}…</summary>
      <bdi>{text}</bdi>
    </details>
  );
}

function styleOf(cells: readonly unknown[]): string | undefined {
  if (cells.some((cell) => typeof cell === 'number')) return 'number';
  return cells.some((cell) => formatCell(cell).length > LONG_CHARACTERS) ? 'long' : undefined;
}

/** To a note's place in its round, to a call or a survey answer, or else to its agent at that moment. */
function linkOf(
  run: LoadedRun,
  { id, call, answer, agent, step }: TableRow,
  isNote: boolean,
): string | undefined {
  const inRound = id && roundLink(run, id);
  if (inRound) return inRound;
  if (agent === undefined) return undefined;
  if (answer) return answerLink(run, agent, step, answer);
  if (step === undefined || (isNote && !id)) return withQuery(agentPath(run, agent), { step });
  return linkAfter(run, agent, step, call ? { page: 'calls', call } : { why: id });
}
