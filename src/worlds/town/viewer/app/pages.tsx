import type { VNode } from 'preact';
import { numberIn } from '../../../../viewer/app/lib/address.js';
import { phrase } from '../../../../viewer/app/lib/format.js';
import type { AgentAtStep } from '../../../../viewer/app/parts/LatestItems.js';
import { Failure } from '../../../../viewer/app/parts/states.js';
import { Conversations } from '../../../../viewer/app/views/agent/Conversations.js';
import { Memories, NoteList } from '../../../../viewer/app/views/agent/Notes.js';
import type { Player, PlayerProps, WorldPages } from '../../../../viewer/app/views/props.js';
import type { NoteInfo } from '../../../../viewer/contract.js';
import type { TownMail } from '../../rules/spec.js';
import { describeOrder } from '../sentences.js';
import { Join } from './Join.js';
import { Plan } from './Plan.js';
import { Talk } from './Talk.js';
import './town.css';
import { useWalking } from './walking.js';

export const TOWN_PAGES: WorldPages = {
  panels: { Plan, Actions, Memories, Conversations },
  // The first two are numbers of rooms, and memories have a panel.
  profile: { home: null, knows: null, memories: null, currently: 'on their mind at the start' },
  sentenceOf: (message, who) => describeOrder(message as TownMail, who),
  player: { offer: 'join as a resident who walks and talks', use: usePlayer },
};

function Actions(subject: AgentAtStep): VNode {
  const detail = ({ data }: NoteInfo): string =>
    [data?.building, data?.room, data?.object].map(phrase).filter(Boolean).join(' · ');
  return <NoteList subject={subject} topic="action" noun="actions" detail={detail} />;
}

function usePlayer({ run, address, frontier, picked, onMove }: PlayerProps): Player {
  const asked = numberIn(address.query, 'player');
  const agent = asked !== undefined && run.agents[asked]?.kind === 'player' ? asked : undefined;
  const walking = useWalking(run, agent, frontier, onMove);
  const panel = (
    <>
      <Failure message={walking?.error} />
      {frontier &&
        (agent === undefined ? (
          <Join run={run} frontier={frontier} picked={picked} />
        ) : (
          <Talk key={agent} run={run} frontier={frontier} player={agent} picked={picked} />
        ))}
    </>
  );
  return { agent, panel, controls: walking };
}
