import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { counted, formatCount } from '../../../util/format.js';
import type { Frontier } from '../../contract.js';
import { speechOf } from '../../../../domain/faces.js';
import { numberIn, setQuery } from '../lib/address.js';
import { clock, momentName } from '../lib/format.js';
import { useKeys, useSampled } from '../lib/hooks.js';
import { keptFor } from '../lib/kept.js';
import { agentPath, nameOf, type LoadedRun } from '../lib/run.js';
import { pagesOf, useTies } from '../lib/worldPages.js';
import { activityOf, colourFor, emojiOf, stanceOf } from '../map/appearance.js';
import { Camera } from '../map/camera.js';
import { MapView } from '../map/MapView.js';
import type { Diagram } from '../map/painter.js';
import { TIE_COLOURS } from '../map/networkMap.js';
import { ColourBy, useColouring, useColourName, type Colouring } from '../parts/ColourBy.js';
import { Icon } from '../parts/Icon.js';
import { Dot, Legend } from '../parts/marks.js';
import { AgentList } from '../parts/AgentList.js';
import { Failure } from '../parts/states.js';
import { useFrontier } from '../play/frontier.js';
import type { SceneSource } from '../play/scene.js';
import { PlaybackControls } from '../play/PlaybackControls.js';
import type { ViewProps } from './props.js';

const REFRESH_MS = 200;
const STANCES = [-1, 0, 1].map(
  (stance) => [['against', 'undecided', 'for'][stance + 1]!, colourFor(0, { stance })] as const,
);
const leadColour = (share: number): string =>
  `hsl(${Math.round(28 + share * 165)} 62% ${48 - share * 14}%)`;

/** The main tab of every world: its map, and a list of its agents. */
export function MapPage({ run, playhead, address }: ViewProps): VNode {
  const chosen = numberIn(address.query, 'follow');
  const atFrontier = address.query.has('frontier');
  const [following, setFollowing] = useState(true);
  const frontier = useFrontier(run, atFrontier);
  const source: SceneSource = atFrontier
    ? frontier.source
    : () => run.frames.scene(playhead.position);
  const leads = atFrontier && frontier.value ? leadsOf(run, frontier.value) : undefined;
  const hasStances = useSampled(
    () => stanceOf(source()?.figures[0]?.face) !== undefined,
    REFRESH_MS,
  );
  const colourBy = useColourName(run);
  const colouring = useColouring(run, source, colourBy);
  const tieWords = pagesOf(run).ties;
  const ties = useTies(
    run,
    useSampled(() => tieWords && source()?.step, REFRESH_MS),
  );
  const legend = leads?.legend ?? [
    ...(colouring?.legend ?? (hasStances ? STANCES : [])),
    ...(tieWords && ties && chosen !== undefined
      ? (['out', 'in'] as const).map((way) => [tieWords[way], TIE_COLOURS[way]] as const)
      : []),
  ];
  const pick = (agent: number | undefined): void => {
    setFollowing(true);
    setQuery({ follow: agent });
  };
  useKeys({ Escape: () => pick(undefined) });
  useEffect(() => {
    if (atFrontier) playhead.pause();
  }, [atFrontier]);

  const frontierSwitch = (
    <label
      class="switch"
      title={`Agents run out of order. This shows each at its own latest ${run.world.unit}.`}
    >
      <input
        type="checkbox"
        role="switch"
        checked={atFrontier}
        onChange={({ currentTarget }) =>
          setQuery({ frontier: currentTarget.checked ? 1 : undefined })
        }
      />
      Live frontier
    </label>
  );
  return (
    <main class="with-sidebar">
      <MapView
        run={run}
        source={source}
        label={`A map of ${run.world.name}. Arrow keys pan, and plus and minus zoom.`}
        camera={keptFor(run, 'camera', () => new Camera())}
        chosen={chosen}
        follow={following}
        diagram={leads}
        colourOf={colouring?.colourOf}
        ties={ties}
        onPick={pick}
        onPan={() => setFollowing(false)}
      >
        {legend.length > 0 && <Legend entries={legend} />}
      </MapView>
      <aside>
        {chosen !== undefined && (
          <Chosen run={run} source={source} agent={chosen} following={following} onPick={pick} />
        )}
        <ColourBy run={run} name={colourBy} />
        <AgentList
          run={run}
          source={source}
          chosen={chosen}
          onPick={pick}
          marks={leads ?? colouring}
        />
      </aside>
      {atFrontier ? (
        <div class="controls">
          <Failure message={frontier.error} />
          <p class="grow" role="status">
            {leads?.summary}
          </p>
          {frontierSwitch}
        </div>
      ) : (
        <PlaybackControls run={run} playhead={playhead}>
          {frontierSwitch}
        </PlaybackControls>
      )}
    </main>
  );
}

interface Leads extends Diagram, Omit<Colouring, 'colourOf'> {
  readonly summary: string;
}

function leadsOf(run: LoadedRun, { nodes, step }: Frontier): Leads {
  const byAgent = new Map(nodes.map((node) => [node.agent, node]));
  const leadOf = (agent: number): number => Math.max(0, (byAgent.get(agent)?.step ?? step) - step);
  const most = nodes.reduce((lead, { agent }) => Math.max(lead, leadOf(agent)), 0);
  const ahead = nodes.filter(({ agent }) => leadOf(agent) > 0).length;
  return {
    legend: [
      ['furthest behind', leadColour(0)],
      ['furthest ahead', leadColour(1)],
    ],
    colourOf: (agent) => leadColour(leadOf(agent) / (most || 1)),
    tagOf: (agent) => (leadOf(agent) > 0 ? `+${formatCount(leadOf(agent))}` : ''),
    noteOf(agent) {
      const { status, blockedBy = null, channel } = byAgent.get(agent) ?? {};
      const waits = [
        blockedBy !== null && `for ${nameOf(run, blockedBy)}`,
        channel && `on ${channel}`,
      ].filter(Boolean);
      const state = waits.length > 0 ? `waits ${waits.join(' ')}` : status;
      return `${clock(run.world, step + leadOf(agent))} · ${state ?? ''}`;
    },
    summary:
      most === 0
        ? `Everyone is at ${momentName(run.world, step)}${run.info.status === 'finished' ? ', where the run ended. While a run is live, this shows who is ahead' : ''}.`
        : `This is no single moment. All have reached ${momentName(run.world, step)}, and ${formatCount(ahead)} are further on, by up to ${counted(most, run.world.unit)}.`,
  };
}

interface ChosenProps {
  readonly run: LoadedRun;
  readonly source: SceneSource;
  readonly agent: number;
  readonly following: boolean;
  readonly onPick: (agent: number | undefined) => void;
}

function Chosen({ run, source, agent, following, onPick }: ChosenProps): VNode {
  const figure = useSampled(() => source()?.figures[agent], REFRESH_MS);
  const speech = speechOf(figure?.face);
  return (
    <section class="card chosen" aria-label="Chosen">
      <div class="row">
        <h2 class="grow">
          <Dot colour={colourFor(agent, figure?.face)} />
          <bdi>{nameOf(run, agent)}</bdi>
        </h2>
        <button
          class="quiet"
          aria-label="Let go"
          title="Let go (Esc)"
          onClick={() => onPick(undefined)}
        >
          <Icon name="close" />
        </button>
      </div>
      <p>
        {figure
          ? `${emojiOf(figure.face) ?? ''} ${activityOf(figure.face)}`
          : 'Not here at this moment.'}
      </p>
      {speech && <blockquote dir="auto">{speech}</blockquote>}
      <div class="row">
        <a class="button" href={agentPath(run, agent)}>
          Look inside their mind
        </a>
        {!following && <button onClick={() => onPick(agent)}>Follow</button>}
      </div>
    </section>
  );
}
