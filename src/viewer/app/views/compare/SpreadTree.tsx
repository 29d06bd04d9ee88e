import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { formatCount } from '../../../../util/format.js';
import { when } from '../../lib/format.js';
import { colourOf } from '../../map/appearance.js';
import { TimePlot, type PlotRange } from './TimePlot.js';

interface SpreadNode {
  readonly name: string;
  readonly step: number;
  /** The name of the one whom it came from. */
  readonly from?: string;
  readonly how: string;
  readonly href?: string;
}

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
  const rowOf = new Map(rows.map(({ name }, row) => [name, row]));
  const yOf = (row: number): number => 12 + row * pitch;
  return (
    <>
      <TimePlot {...span} label="Who had it from whom" height={yOf(rows.length)}>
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
                  key={member.name}
                  class={member.step < step ? 'edge' : 'edge later'}
                  d={path}
                />
              );
            })}
            {rows.map(({ name, from, how, href, ...member }, row) => {
              const x = xOf(member.step);
              const flips = x > width - NAME_WIDTH;
              const story = `${name} ${how}${from === undefined ? '' : ` (${from})`}, at ${when(run.world, member.step, span.fromStep)}`;
              return (
                <a
                  key={name}
                  href={href}
                  class={member.step < step ? 'node' : 'node later'}
                  aria-label={story}
                >
                  <title>{story}</title>
                  <circle
                    cx={x}
                    cy={yOf(row)}
                    r={isNamed ? 5 : 2.5}
                    fill={colourOf(ids.get(name) ?? 0)}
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
      </TimePlot>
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
    followers.set(member.name, []);
  }
  const below = (name: string | undefined): SpreadNode[] =>
    followers.get(name)!.flatMap((member) => [member, ...below(member.name)]);
  return below(undefined);
}
