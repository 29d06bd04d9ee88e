import type { VNode } from 'preact';
import type { TableInfo } from '../../../tables/contract.js';
import { navigate } from '../../lib/address.js';
import { withQuery } from '../../lib/api.js';
import { useLoad, useSampled } from '../../lib/hooks.js';
import { Await, Empty } from '../../parts/states.js';
import { PlaybackControls } from '../../play/PlaybackControls.js';
import type { ViewProps } from '../props.js';
import { NoteTable } from './NoteTable.js';

const REFRESH_MS = 400;

/** One of the tables in the `view` of the world's kind, up to the moment shown. */
export function KindTable({ run, playhead, address: { parts, query } }: ViewProps): VNode {
  const step = useSampled(() => playhead.step, REFRESH_MS);
  const index = Number(parts[3]);
  const { title } = run.world.view!.tables![index]!;
  return (
    <main class="choosing">
      <div class="page">
        <NoteTable run={run} name={String(index)} title={title} query={query} before={step} />
      </div>
      <PlaybackControls run={run} playhead={playhead} />
    </main>
  );
}

/** The tables of the exports, over the whole run. */
export function ExportedTables({ run, address: { query } }: ViewProps): VNode {
  const path = `${run.path}/tables`;
  const loaded = useLoad<TableInfo[]>(path, { version: run.info.status });

  function show(tables: readonly TableInfo[]): VNode {
    const own = tables.filter(({ topic }) => topic !== undefined);
    const common = tables.filter(({ topic }) => topic === undefined);
    const name = query.get('table');
    const topic = query.get('topic') ?? 'decision';
    const table =
      name === null
        ? (own.find((one) => one.topic === topic) ?? own[0] ?? common[0])
        : tables.find((one) => one.name === name);
    const options = (label: string, some: readonly TableInfo[]): VNode | false =>
      some.length > 0 && (
        <optgroup label={label}>
          {some.map(({ name }) => (
            <option key={name}>{name}</option>
          ))}
        </optgroup>
      );
    return (
      <>
        <div class="row">
          <select
            aria-label="Table"
            value={table?.name ?? ''}
            onChange={({ currentTarget }) =>
              navigate(withQuery(path, { table: currentTarget.value }))
            }
          >
            {options('Recorded by this world', own)}
            {options('In every run', common)}
          </select>
          {table && <p class="hint">{table.description}</p>}
        </div>
        {table ? (
          <NoteTable
            key={table.name}
            run={run}
            name={table.name}
            title={table.name}
            query={query}
          />
        ) : (
          <Empty title="This run has no such table" />
        )}
      </>
    );
  }

  return (
    <main class="page tables">
      <Await loaded={loaded} what="Finding the tables">
        {show}
      </Await>
    </main>
  );
}
