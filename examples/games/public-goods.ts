// The public goods game of Fehr and Gächter, with punishment and chat.
//   metropolis run public-goods.ts --id goods --set punishment=no --set matching=strangers
//   metropolis export goods --table decisions --out decisions.csv
import { ask, defineAgent, defineChannel, defineWorld, readPopulation, z } from 'metropolis';
import type { Turn, WorldParameters } from 'metropolis';

export const parameters = z.object({
  /** A table of people to play. Without it the players have no persona. */
  people: z.string().optional(),
  punishment: z.boolean().default(true),
  chat: z.boolean().default(true),
  matching: z.enum(['partners', 'strangers']).default('partners'),
  rounds: z.int().min(1).default(10),
  groupSize: z.int().min(2).default(4),
  endowment: z.int().min(1).default(20),
  /** What each token given pays to every member. */
  payout: z.number().positive().default(0.4),
  /** What a point of punishment takes from its target. It costs its giver 1. */
  fine: z.number().nonnegative().default(3),
});

/** What a player shows its group in one phase. `points` follows the order of the group. */
type Play = { words?: string; tokens?: number; points?: number[]; fellBack?: boolean };
/** `given` and `replies` are of the round under way. */
type State = { persona: string; history: string[]; given: Play[]; replies: string[] };

const plays = defineChannel<Play>({ name: 'play', delay: 1, writers: 'owner', keep: { steps: 1 } });
const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

export default async ({ agents, params, runRandom }: WorldParameters<typeof parameters>) => {
  const { rounds, groupSize, endowment, payout, fine } = params;
  const people = params.people
    ? await readPopulation(params.people, { agents })
    : Array.from({ length: agents ?? 24 }, (_, index) => ({
        name: `Player ${index + 1}`,
        persona: '',
        attributes: undefined,
      }));
  if (people.length % groupSize !== 0)
    throw new Error(
      `${people.length} players do not make groups of ${groupSize}. Change --agents.`,
    );
  const names = people.map(({ name }) => name);
  const phases = [params.chat && 'chat', 'give', params.punishment && 'punish'].filter(Boolean);
  const orders = Array.from({ length: params.matching === 'partners' ? 1 : rounds }, () =>
    runRandom.shuffle(names),
  );
  const groupOf = (name: string, round: number) => {
    const order = orders[round % orders.length]!;
    const [index, seat] = [Math.floor(order.indexOf(name) / groupSize), order.indexOf(name)];
    const members = order.slice(index * groupSize, (index + 1) * groupSize);
    return { index, members, seat: seat % groupSize };
  };

  const rules = [
    `You play ${rounds} rounds in a group of ${groupSize}, whose members ${params.matching === 'partners' ? 'stay the same' : 'are drawn anew each round'}.`,
    `Each round you get ${endowment} tokens, and keep those that you do not put into a project.`,
    `Each token in the project pays ${payout} to every member.`,
    params.punishment &&
      `You then see what each put in, and may give each up to 10 points. A point costs you 1, and costs them ${fine}.`,
  ].filter(Boolean);
  const briefing = ({ persona, history }: State) =>
    [...rules, persona, ...history].filter(Boolean).join('\n');
  const schemas = {
    chat: z.object({ words: z.string().max(200) }),
    give: z.object({ tokens: z.int().min(0).max(endowment) }),
    punish: z.object({ points: z.array(z.int().min(0).max(10)).length(groupSize - 1) }),
  };

  /** Works out a round that has ended, and logs it as one row of the table `decisions`. */
  function settle(turn: Turn<State>, state: State, round: number, last: Play[]): State {
    const { index, seat } = groupOf(turn.view.self.name, round);
    const contribution = state.given[seat]!.tokens!;
    const total = sum(state.given.map(({ tokens }) => tokens!));
    const given = sum(last[seat]!.points ?? []);
    const received = sum(last.map(({ points }) => points?.[seat] ?? 0));
    const earned = endowment - contribution + payout * total - given - fine * received;
    const payoff = Math.round(100 * earned) / 100;
    const points = params.punishment ? ` You gave ${given} points and got ${received}.` : '';
    const text = `Round ${round + 1}: you put in ${contribution} of the group's ${total}.${points} You earned ${payoff}.`;
    const data = {
      round: round + 1,
      group: index + 1,
      contribution,
      group_total: total,
      points_given: given,
      points_received: received,
      payoff,
      fell_back: Boolean(state.given[seat]!.fellBack || last[seat]!.fellBack),
    };
    turn.note({ topic: 'decision', text, data, causes: state.replies });
    return { ...state, history: [...state.history, text], given: [], replies: [] };
  }

  const player = defineAgent<State>({
    start: ({ profile }) => ({
      persona: profile ? `You are this person: ${profile}` : '',
      history: [],
      given: [],
      replies: [],
    }),
    brief: (state) => ({ messages: [{ role: 'system', content: briefing(state) }] }),

    async proceed(turn) {
      const { step, view } = turn;
      const me = view.self.name;
      const [round, phase] = [Math.floor(step / phases.length), phases[step % phases.length]];
      const opensRound = phase === phases[0];

      // What the group did in the last phase. A player waits for these few, and for nobody else.
      const { members, seat } = groupOf(me, opensRound ? Math.max(0, round - 1) : round);
      const heard = (await Promise.all(members.map((name) => turn.read(plays.of(name))))).flat();
      const last = heard.map(({ message }) => message);
      let state = last[0]?.tokens === undefined ? turn.state : { ...turn.state, given: last };
      if (opensRound && round > 0) state = settle(turn, state, round - 1, last);
      if (round >= rounds) return { state, restUntil: Infinity };

      const others = opensRound ? [] : last.filter((_, index) => index !== seat);
      const decide = <T>(schema: z.ZodType<T>, content: string, fallback: T) =>
        ask(turn, {
          purpose: String(phase),
          messages: [
            { role: 'system', content: briefing(state) },
            { role: 'user', content: `Round ${round + 1}. ${content}` },
          ],
          schema,
          maxTokens: 80,
          causes: heard.map(({ id }) => id),
          fallback,
        });
      const said = others.map(({ words }) => `A member said: ${JSON.stringify(words)}\n`).join('');
      const { value, id, fellBack } = await (phase === 'chat'
        ? decide<Play>(schemas.chat, 'Write one line to your group, as JSON "words".', {
            words: '',
          })
        : phase === 'give'
          ? decide<Play>(schemas.give, `${said}How many do you put in? Reply as JSON "tokens".`, {
              tokens: 0,
            })
          : decide<Play>(
              schemas.punish,
              `The others put in ${others.map(({ tokens }) => tokens).join(', ')}. Give the points for each, in that order, as the JSON list "points".`,
              { points: others.map(() => 0) },
            ));
      const points = value.points && { points: value.points.toSpliced(seat, 0, 0) };
      turn.send(plays.of(me), { ...value, ...points, fellBack }, [id]);
      return { state: { ...state, replies: [...state.replies, id] } };
    },
  });

  return defineWorld({
    name: 'public-goods',
    // In one last step the players learn how the last round ended.
    steps: rounds * phases.length + 1,
    channels: [plays],
    members: people.map(({ name, persona, attributes }) => ({
      name,
      attributes,
      profile: persona,
    })),
    agents: { player },
    measures: {
      contribution: { measure: 'contribution', min: 0, max: endowment },
      payoff: { measure: 'mean', of: 'note.decision.payoff' },
    },
  });
};
