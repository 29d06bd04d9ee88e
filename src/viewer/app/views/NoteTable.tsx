import type { VNode } from 'preact';
import type { TableRow } from '../../contract.js';
import { setQuery } from '../lib/address.js';
import { withQuery } from '../lib/api.js';
import { phrase, when } from '../lib/format.js';
import { useSampled } from '../lib/hooks.js';
import { agentPath, linkAfter } from '../lib/run.js';
import { LatestItems } from '../parts/LatestItems.js';
import { Person } from '../parts/marks.js';
import { PlaybackControls } from '../play/PlaybackControls.js';
import type { ViewProps } from './props.js';

const REFRESH_MS = 400;
/** Enough digits for any price or share, without the noise of binary fractions. */
const NUMBER_DIGITS = 10;

/** One of the tables in the `view` of the world's kind, up to the moment shown. */
export function NoteTable({ run, playhead, address: { parts, query } }: ViewProps): VNode {
  const step = useSampled(() => playhead.step, REFRESH_MS);
  const index = Number(parts[3]);
  const { title, columns } = run.world.view!.tables![index]!;
  const search = query.get('search') ?? '';

  function table(rows: readonly TableRow[]): VNode {
    const classOf = (column: number): string | undefined =>
      rows.some(({ cells }) => typeof cells[column] === 'number') ? 'number' : undefined;
    const classes = Object.keys(columns).map((_, column) => classOf(column));
    return (
      <div class="card note-table" tabIndex={0}>
        <table aria-label={title}>
          <thead>
            <tr>
              <th>When</th>
              <th>Who</th>
              {Object.entries(columns).map(([field, heading], column) => (
                <th key={field} class={classes[column]}>
                  {heading}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map(({ id, agent, step: noted, cells }, place) => {
              const href = id
                ? linkAfter(run, agent, noted, { why: id })
                : withQuery(agentPath(run, agent), { step: noted });
              return (
                <tr key={place}>
                  <td>
                    <a href={href}>{id ? when(run.world, noted, step) : 'at the start'}</a>
                  </td>
                  <td>
                    <Person run={run} agent={agent} href={href} />
                  </td>
                  {cells.map((cell, column) => (
                    <td key={column} class={classes[column]}>
                      <bdi>{formatCell(cell)}</bdi>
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

  return (
    <main class="choosing">
      <div class="page">
        <input
          type="search"
          aria-label={`Search ${title}`}
          placeholder="Search names and values"
          defaultValue={search}
          onInput={({ currentTarget }) => setQuery({ search: currentTarget.value.trim() })}
        />
        <LatestItems<TableRow>
          subject={{ run, step }}
          list={`tables/${index}`}
          query={{ search }}
          atFirst={60}
          none={search ? 'No row matches' : 'No rows by this moment'}
        >
          {table}
        </LatestItems>
      </div>
      <PlaybackControls run={run} playhead={playhead} />
    </main>
  );
}

function formatCell(cell: unknown): string {
  if (typeof cell !== 'number') return phrase(cell);
  return String(Number.isInteger(cell) ? cell : Number(cell.toPrecision(NUMBER_DIGITS)));
}
