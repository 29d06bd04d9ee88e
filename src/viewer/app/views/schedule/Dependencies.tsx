import { rollups } from 'd3-array';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { counted, formatCount } from '../../../../util/format.js';
import type { Dependencies as Graph, DependencyNode } from '../../../contract.js';
import { duration } from '../../lib/format.js';
import { useLoad } from '../../lib/hooks.js';
import type { LoadedRun } from '../../lib/run.js';
import { themed } from '../../lib/theme.js';
import { drawArrow } from '../../map/arrow.js';
import { faded } from '../../map/baseMap.js';
import { MapView } from '../../map/MapView.js';
import type { MapOptions } from '../../map/painter.js';
import { Legend, Person } from '../../parts/marks.js';
import { Await } from '../../parts/states.js';
import type { MapScene } from '../../play/scene.js';
import { COLOURS } from './chart.js';

const STATUSES: Readonly<Record<DependencyNode['status'], readonly [string, string]>> = {
  thinking: ['with the model', COLOURS.call],
  released: ['waits for its cluster or a channel', COLOURS.queued],
  blocked: ['blocked', 'var(--red)'],
  resting: ['resting or done', 'var(--grey)'],
  done: ['resting or done', 'var(--grey)'],
};
const MAX_LISTED = 6;
const MAX_NAMED = 4;

/** The dependency graph at a time: clusters, and who blocks whom. */
export function Dependencies({ run, atMs }: { run: LoadedRun; atMs: number }): VNode {
  const path = `${run.path}/dependencies`;
  const loaded = useLoad<Graph>(`${path}?atMs=${atMs}`, { subject: path });
  return (
    <section class="card dependencies">
      <h3>Who waits for whom at {duration(loaded.value?.atMs ?? atMs)}</h3>
      <Await loaded={loaded} what="Folding the log">
        {(graph) => <Picture run={run} graph={graph} />}
      </Await>
    </section>
  );
}

function Picture({ run, graph }: { run: LoadedRun; graph: Graph }): VNode {
  const { nodes, step } = graph;
  const scene = useMemo(
    (): MapScene => ({
      step,
      version: graph,
      figures: nodes.map(({ at }) => ({ at, face: null })),
      places: new Map(),
    }),
    [graph],
  );
  const clusters = groups(nodes, 'cluster');
  const blockers = groups(nodes, 'blockedBy');
  const lead = nodes.reduce((most, node) => Math.max(most, node.step - step), 0);
  const hasBarrier = run.info.mode === 'sync' || run.info.mode === 'serial';

  const underlay: MapOptions['underlay'] = (pen, where, radius) => {
    pen.lineCap = pen.lineJoin = 'round';
    pen.strokeStyle = themed(COLOURS.call);
    pen.lineWidth = radius * 2 + 12;
    for (const [, members] of hasBarrier ? [] : clusters) {
      pen.beginPath();
      for (const { x, y } of [members[0]!, ...members].flatMap((agent) => where(agent) ?? []))
        pen.lineTo(x + 0.01, y);
      faded(pen, 0.25, () => pen.stroke());
    }
    for (const { agent, blockedBy = -1 } of nodes) {
      const [from, to] = [where(agent), where(blockedBy)];
      if (from && to) drawArrow(pen, from, to, radius + 2, 'var(--accent-strong)');
    }
  };
  const tagOf = (agent: number): string | undefined => {
    const node = nodes[agent]!;
    if (node.status !== 'thinking' && node.status !== 'blocked') return undefined;
    return node.step > step ? `+${node.step - step}` : '';
  };
  const people = (agents: readonly number[]): VNode => (
    <>
      {agents.slice(0, MAX_NAMED).map((agent) => (
        <Person key={agent} run={run} agent={agent} />
      ))}
      {agents.length > MAX_NAMED && `and ${formatCount(agents.length - MAX_NAMED)} more`}
    </>
  );
  return (
    <>
      <p class="hint">
        The slowest is at {run.world.unit} {formatCount(step)}
        {lead > 0
          ? `, and the furthest ${counted(lead, run.world.unit)} on`
          : ', as is everyone'}.{' '}
        {hasBarrier
          ? `In this mode all wait at a barrier until the last has taken the ${run.world.unit}.`
          : `${counted(clusters.length, 'cluster')} at work. An arrow points at whom an agent waits for, and a number is its lead in ${run.world.unit}s.`}
      </p>
      <MapView
        run={run}
        source={() => scene}
        label="The dependency graph on the map"
        overview
        diagram={{ colourOf: (agent) => STATUSES[nodes[agent]!.status][1], tagOf }}
        underlay={underlay}
      />
      <Legend entries={Object.values(STATUSES).slice(0, -1)} />
      <ul class="waits">
        {blockers.slice(0, MAX_LISTED).map(([blocker, blocked]) => (
          <li key={blocker}>
            <Person run={run} agent={blocker} /> <em>blocks</em> {people(blocked)}
          </li>
        ))}
        {clusters
          .filter(([, members]) => members.length > 1)
          .slice(0, MAX_LISTED)
          .map(([first, members]) => (
            <li key={`cluster ${first}`}>
              <em>
                Together in {run.world.unit} {formatCount(nodes[first]!.step)}:
              </em>{' '}
              {people(members)}
            </li>
          ))}
      </ul>
    </>
  );
}

/** The agents who share a cluster or a blocker, the largest groups first. */
function groups(
  nodes: readonly DependencyNode[],
  by: 'cluster' | 'blockedBy',
): [number, number[]][] {
  const having = nodes.filter((node) => node[by] !== undefined);
  const found = rollups(
    having,
    (group) => group.map(({ agent }) => agent),
    (node) => node[by]!,
  );
  return found.sort((a, b) => b[1].length - a[1].length);
}
