import { Fragment, type VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { RULE_PLAYER } from '../../../../../domain/game/state.js';
import { groupBy } from '../../../../../domain/groupBy.js';
import { counted, formatCount } from '../../../../util/format.js';
import type { GroupRound, RecordedRow, TranscriptLine } from '../../../rounds/contract.js';
import { withQuery } from '../../lib/api.js';
import { formatCell } from '../../lib/format.js';
import type { LoadedRun } from '../../lib/run.js';
import { Line, Player, Question } from './Line.js';

const MAX_NAMED = 24;

interface Props {
  readonly run: LoadedRun;
  readonly item: GroupRound;
  /** The id of a note or a call to mark, and to scroll to. */
  readonly at?: string;
}

/** One round of one group. */
export function RoundCard({ run, item, at }: Props): VNode {
  const { round, group, status, players, lines, rows } = item;
  const { info } = run;
  const card = useRef<HTMLElement>(null);
  useEffect(() => {
    card.current?.querySelector('[aria-current=true]')?.scrollIntoView({ block: 'center' });
  }, [at]);
  const title = `Round ${formatCount(round)}${group === undefined ? '' : ` · group ${formatCount(group)}`}`;
  const models = players.filter((agent) => run.agents[agent]?.kind !== RULE_PLAYER);
  // One who follows a rule remembers nothing, so the log does not say what it was told.
  const isToAll = ({ kind, to = [] }: TranscriptLine): boolean =>
    kind === 'said'
      ? to.length === players.length - 1
      : to.length > 1 && to.length === models.length;
  const isRunning = info.status === 'running';
  return (
    <section ref={card} class="card round" aria-label={title}>
      <div class="row">
        <h2>{title}</h2>
        {status === 'unfinished' && (
          <span class={`chip ${isRunning ? 'held' : 'failed'}`}>
            {isRunning ? 'being played' : 'not finished'}
          </span>
        )}
        {status === 'out' && <span class="chip">sat out</span>}
        {info.parent !== undefined && round < info.firstStep && (
          <span class="chip">before the fork</span>
        )}
      </div>
      <p class="players">
        {players.slice(0, MAX_NAMED).map((agent) => (
          <Player key={agent} run={run} agent={agent} />
        ))}
        {players.length > MAX_NAMED && `and ${counted(players.length - MAX_NAMED, 'other')}`}
      </p>
      {status === 'unfinished' && (
        <p class="hint">
          These are the replies so far, in the order of their arrival. What the players were told,
          and the rows, are logged when the round ends.
        </p>
      )}
      {lines.length > 0 && (
        <ol class="script">
          {lines.map((line, place) => (
            <Fragment key={line.ids[0] ?? place}>
              {line.question !== lines[place - 1]?.question && <Question line={line} />}
              <Line
                run={run}
                round={round}
                line={line}
                isToAll={isToAll(line)}
                isMarked={at !== undefined && [...line.ids, ...line.calls].includes(at)}
              />
            </Fragment>
          ))}
        </ol>
      )}
      {item.truncated && (
        <p class="hint">The round has more lines. Choose a player to see its own.</p>
      )}
      {Array.from(
        groupBy(rows, ({ topic }) => topic),
        ([topic, ofTopic]) => (
          <Rows key={topic} run={run} topic={topic} rows={ofTopic} at={at} />
        ),
      )}
      {item.ended && <p class="hint">The game has ended for these players.</p>}
    </section>
  );
}

interface RowsProps {
  readonly run: LoadedRun;
  readonly topic: string;
  readonly rows: readonly RecordedRow[];
  readonly at?: string;
}

function Rows({ run, topic, rows, at }: RowsProps): VNode {
  const fields = [...new Set(rows.flatMap(({ values }) => Object.keys(values)))];
  const classOf = (field: string): string | undefined =>
    rows.some(({ values }) => typeof values[field] === 'number') ? 'number' : undefined;
  const classes = fields.map(classOf);
  return (
    <div class="recorded">
      <p class="hint">
        Recorded as <a href={withQuery(`${run.path}/tables`, { topic })}>{topic}</a>, and shown to
        no player
      </p>
      <div class="note-table" tabIndex={0}>
        <table aria-label={topic}>
          <thead>
            <tr>
              <th>Who</th>
              {fields.map((field, column) => (
                <th key={field} class={classes[column]}>
                  {field}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map(({ id, agent, values, fellBack }) => (
              <tr key={id} aria-current={id === at}>
                <td class="key">
                  {agent === undefined ? 'The group ' : <Player run={run} agent={agent} />}
                  {fellBack && <span class="chip failed">rests on a default</span>}
                </td>
                {fields.map((field, column) => (
                  <td key={field} class={classes[column]}>
                    <bdi>{Object.hasOwn(values, field) && formatCell(values[field])}</bdi>
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </div>
  );
}
