import { z } from 'zod';
import type { LiveIntervention, Pace } from '../../../../actors/scheduler/steering.js';
import { InputError } from '../../../../domain/errors.js';
import { drivenRun, type WorldRoute } from '../../../viewer/routes/context.js';
import { submit, submitEntry } from '../../../viewer/steering.js';
import type { TownMail } from '../rules/spec.js';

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

/** A player's input is an intervention too, so the log holds it and the run replays. */
export const play: WorldRoute = async (context, request) => {
  const { live, history } = await drivenRun(context, request);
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
};
