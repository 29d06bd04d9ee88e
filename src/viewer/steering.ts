import { z } from 'zod';
import type { LiveIntervention, Pace } from '../../actors/scheduler/steering.js';
import { InputError } from '../../domain/errors.js';
import type { TownMail } from '../worlds/town/rules/spec.js';
import type { History } from '../runtime/history.js';
import {
  interventionsIn,
  interventionsFor,
  interventionWarnings,
} from '../runtime/interventions.js';
import type { LiveRun } from '../runtime/liveRun.js';
import type { AcceptedIntervention } from './contract.js';
import type { ApiRequest } from './http/router.js';

/** The least real time for a step near a player, and how long that holds after the last input. */
const PLAYER_PACE: Pace = { stepMs: 600, attentionMs: 90_000 };

const name = z.string().trim().min(1).max(200);
const tile = z.tuple([z.int(), z.int()]);

const playSchema = z.discriminatedUnion('do', [
  z.strictObject({ do: z.literal('join'), name, at: tile }),
  z.strictObject({ do: z.literal('walk'), name, to: tile }),
  z.strictObject({
    do: z.literal('say'),
    name,
    text: z.string().trim().min(1).max(2000),
    to: name.optional(),
  }),
  z.strictObject({ do: z.literal('leave'), name }),
]);

/** Each happens at the first step that is still open where it happens. */
export function intervene(
  live: LiveRun,
  history: History,
  { input }: ApiRequest,
): Promise<AcceptedIntervention> {
  return submitEntry(live, history, input(z.record(z.string(), z.unknown())));
}

async function submitEntry(
  live: LiveRun,
  history: History,
  entry: Readonly<Record<string, unknown>>,
  pace?: Pace,
): Promise<AcceptedIntervention> {
  if (entry.step !== undefined || entry.time !== undefined)
    throw new InputError('In a live run it happens as soon as it can. Give no step and no time.');
  const resolved = await interventionsFor(history, live, live.progress().step, [entry]);
  return submit(live, history, resolved, pace);
}

async function submit(
  live: LiveRun,
  history: History,
  interventions: readonly LiveIntervention[],
  pace: Pace | undefined,
): Promise<AcceptedIntervention> {
  const earlier = await interventionsIn(history);
  const events = await Promise.all(interventions.map((one) => live.intervene(one, pace)));
  const added = events.map(({ intervention }) => intervention);
  return {
    step: Math.max(...events.map(({ step }) => step)),
    agent: events[0]?.agent,
    warnings: interventionWarnings(added, live.progress().endStep, earlier),
  };
}

/** A player's input is an intervention too, so the log holds it and the run replays. */
export async function play(
  live: LiveRun,
  history: History,
  request: ApiRequest,
): Promise<AcceptedIntervention> {
  const input = request.input(playSchema);
  const { name } = input;
  if (history.run.setup.source.kind !== 'town')
    throw new InputError('Only a town can be joined as a player.');
  if (input.do === 'join') {
    const entry = { do: 'add-resident', kind: 'player', name, at: input.at } as const;
    return submitEntry(live, history, entry, PLAYER_PACE);
  }
  const members = await history.members();
  const agent = members.findIndex((member) => member.name === name && member.kind === 'player');
  if (agent < 0) throw new InputError(`"${name}" is no player in this run. Join first.`);
  const tell = (message: TownMail): LiveIntervention => ({ kind: 'tell', to: [name], message });
  const intervention: LiveIntervention =
    input.do === 'leave'
      ? { kind: 'leave', name }
      : input.do === 'walk'
        ? tell({ type: 'walk', to: { x: input.to[0], y: input.to[1] } })
        : tell({ type: 'say', text: input.text, ...(input.to !== undefined && { to: input.to }) });
  return { ...(await submit(live, history, [intervention], PLAYER_PACE)), agent };
}
