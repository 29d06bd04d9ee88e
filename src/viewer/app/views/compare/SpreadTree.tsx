import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { formatCount } from '../../../../util/format.js';
import { when } from '../../lib/format.js';
import { playheadAxis, type PlotRange } from '../../lib/timeAxis.js';
import { colourOf } from '../../map/appearance.js';
import { Plot } from '../../parts/Plot.js';

interface SpreadNode {
  /** Its name, unless one agent can have several nodes. */
  readonly id?: string;
  readonly name: string;
  readonly step: number;
  /** The id of the node that it came from. */
  readonly from?: string;
  readonly how: string;
  readonly href?: string;
  readonly hollow?: boolean;
}

const idOf = ({ id, name }: SpreadNode): string => id ?? name;

const ROW_HEIGHT = 19;
const MAX_NAMED = 60;
const MAX_DRAWN = 1000;
const CROWD_HEIGHT = 420;
const NAME_WIDTH = 150;

/** A network of who had something from whom. Time runs to the right, and each hangs below its source. */
export function SpreadTree({
  members,
  ...span
}: PlotRange & { members: readonly SpreadNode[] }): VNode | null {
  const { run, step } = span;
  const ids = useMemo(
    () => new Map(run.agents.map(({ name }, agent) => [name, agent])),
    [run.agents],
  );
  const rows = depthFirst(members.slice(0, MAX_DRAWN));
  if (rows.length === 0) return null;
  const isNamed = rows.length <= MAX_NAMED;
  const pitch = isNamed ? ROW_HEIGHT : CROWD_HEIGHT / rows.length;
  const rowOf = new Map(rows.map((node, row) => [idOf(node), row]));
  const yOf = (row: number): number => 12 + row * pitch;
  return (
    <>
      <Plot x={playheadAxis(span)} label="Who had it from whom" height={yOf(rows.length)}>
        {(xOf, width) => (
          <>
            {rows.map((member, row) => {
              const source = rowOf.get(member.from!) ?? row;
              if (source >= row) return null;
              const [from, to] = [xOf(rows[source]!.step), xOf(member.step)];
              const turn = Math.min(8, to - from, yOf(row) - yOf(source));
              const path = `M${from} ${yOf(source)}V${yOf(row) - turn}q0 ${turn} ${turn} ${turn}H${to}`;
              return (
                <path
                  key={idOf(member)}
                  class={member.step < step ? 'edge' : 'edge later'}
                  d={path}
                />
              );
            })}
            {rows.map(({ name, from, how, href, ...member }, row) => {
              const x = xOf(member.step);
              const flips = x > width - NAME_WIDTH;
              const source =
                from === undefined ? undefined : (rows[rowOf.get(from)!]?.name ?? from);
              const colour = colourOf(ids.get(name) ?? 0);
              const story = `${name} ${how}${source === undefined ? '' : ` (${source})`}, at ${when(run.world, member.step, span.fromStep)}`;
              return (
                <a
                  key={member.id ?? name}
                  href={href}
                  class={member.step < step ? 'node' : 'node later'}
                  aria-label={story}
                >
                  <title>{story}</title>
                  <circle
                    cx={x}
                    cy={yOf(row)}
                    r={isNamed ? 5 : 2.5}
                    fill={member.hollow ? 'var(--card)' : colour}
                    stroke={colour}
                  />
                  {isNamed && (
                    <text
                      x={x + (flips ? -9 : 9)}
                      y={yOf(row) + 4}
                      text-anchor={flips ? 'end' : 'start'}
                    >
                      {name}
                      {from === undefined && !flips && width > 500 && <tspan> {how}</tspan>}
                    </text>
                  )}
                </a>
              );
            })}
          </>
        )}
      </Plot>
      {members.length > MAX_DRAWN && (
        <p class="hint">Only the first {formatCount(MAX_DRAWN)} are drawn.</p>
      )}
    </>
  );
}

/** Members come in the order of time, so a source is met before those who had it from them. */
function depthFirst(members: readonly SpreadNode[]): SpreadNode[] {
  const followers = new Map<string | undefined, SpreadNode[]>([[undefined, []]]);
  for (const member of members) {
    (followers.get(member.from) ?? followers.get(undefined)!).push(member);
    followers.set(idOf(member), []);
  }
  const below = (name: string | undefined): SpreadNode[] =>
    followers.get(name)!.flatMap((member) => [member, ...below(idOf(member))]);
  return below(undefined);
}
