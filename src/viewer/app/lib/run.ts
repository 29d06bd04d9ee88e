import { parseCause } from '../../../../domain/causes.js';
import type { AnswerName } from '../../../analysis/reader/answers.js';
import type { AgentInfo, RunOverview, WorldInfo } from '../../contract.js';
import type { BaseMap } from '../map/baseMap.js';
import type { FrameLoader } from '../play/frameLoader.js';
import { withQuery, type QueryValues } from './api.js';

/** What is known of a run at once, however many agents it has. */
export interface RunOutline {
  /** Of its page, and of its data in the API. */
  readonly path: string;
  readonly info: RunOverview;
  /** Absent while it loads. */
  readonly world?: WorldInfo;
  /** Asks for `info` now, after something that has changed it. */
  readonly refresh: () => void;
}

/** What the views that show agents need. */
export interface LoadedRun extends RunOutline {
  readonly world: WorldInfo;
  readonly agents: readonly AgentInfo[];
  /** What this world's agents are called. */
  readonly noun: string;
  readonly baseMap: BaseMap;
  readonly frames: FrameLoader;
}

export const nameOf = ({ agents }: LoadedRun, agent: number): string =>
  agents[agent]?.name ?? `Agent ${agent}`;

/** The address of an agent's page, in any world. */
export const agentPath = ({ path }: RunOutline, agent: number): string =>
  `${path}/resident/${agent}`;

/** A link to an agent's page, at the first moment that shows what it did in `step`. */
export const linkAfter = (
  run: RunOutline,
  agent: number,
  step: number,
  query: QueryValues,
): string => withQuery(agentPath(run, agent), { step: step + 1, ...query });

/** A link to one of an agent's stored answers, opened at its prompt and reply. */
export const answerLink = (
  run: RunOutline,
  agent: number,
  step: number | undefined,
  answer: AnswerName,
): string => withQuery(agentPath(run, agent), { step, page: 'surveys', ...answer });

/** A link to the round of a game that holds a note or a call, with the whole of its group. */
export function roundLink(run: LoadedRun, id: string): string | undefined {
  const cause = parseCause(id);
  if (run.world.unit !== 'round' || !cause || cause.kind === 'letter') return undefined;
  return withQuery(`${run.path}/rounds`, { round: cause.step, with: cause.agent, at: id });
}
