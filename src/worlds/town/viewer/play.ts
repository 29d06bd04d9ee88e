import { z } from 'zod';
import type { LiveIntervention, Pace } from '../../../../actors/scheduler/steering.js';
import { InputError } from '../../../../domain/errors.js';
import { drivenRun, type WorldRoute } from '../../../viewer/routes/context.js';
import { submit, submitEntry } from '../../../viewer/steering.js';
import type { TownMail } from '../rules/spec.js';
import { leaveStepOf } from './player.js';
import { describeOrder } from './sentences.js';

/** The least real time for a step near a player, and how long that holds after the last input. */
const PLAYER_PACE: Pace = { stepMs: 600, attentionMs: 90_000 };
/** The town stops waiting for the player after one more step. */
const AWAY_PACE: Pace = { ...PLAYER_PACE, attentionMs: 0 };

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
  z.strictObject({ do: z.literal('rest'), name, at: tile }),
  z.strictObject({ do: z.literal('leave'), name }),
]);

/** A player's input is an intervention too, so the log holds it and the run replays. */
export const play: WorldRoute = async (context, request) => {
  const { live, history } = await drivenRun(context, request);
  const input = request.input(playSchema);
  if (history.run.setup.source.kind !== 'town')
    throw new InputError('Only a town can be joined as a player.');
  const members = await history.members();
  const agent = members.findIndex(
    (member) => member.kind === 'player' && member.name.toLowerCase() === input.name.toLowerCase(),
  );
  const name = members[agent]?.name;
  if (name === undefined) {
    if (input.do !== 'join')
      throw new InputError(`"${input.name}" is no player in this run. Join first.`);
    const entry = { do: 'add-resident', kind: 'player', name: input.name, at: input.at } as const;
    return submitEntry(live, history, entry, PLAYER_PACE);
  }
  const leaveStep = leaveStepOf(await history.all({ kinds: ['intervened'] }), name);
  if (leaveStep !== undefined)
    throw new InputError(
      `${name} left this run for good in step ${leaveStep}. Join under another name, or fork the run before that step.`,
    );
  const pace = input.do === 'rest' ? AWAY_PACE : PLAYER_PACE;
  return { ...(await submit(live, history, [interventionOf(input, name)], pace)), agent };
};

/** A player who joins again is in the town already, and walks to the place. */
function interventionOf(input: z.infer<typeof playSchema>, name: string): LiveIntervention {
  const tell = (message: TownMail): LiveIntervention => ({
    kind: 'tell',
    to: [name],
    message,
    description: describeOrder(message, name),
  });
  if (input.do === 'leave') return { kind: 'leave', name, description: `Remove ${name}` };
  if (input.do === 'say')
    return tell({ type: 'say', text: input.text, ...(input.to !== undefined && { to: input.to }) });
  const [x, y] = input.do === 'walk' ? input.to : input.at;
  return tell({ type: 'walk', to: { x, y } });
}
