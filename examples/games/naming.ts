// The naming game of Ashery, Aiello and Baronchelli, with a committed minority.
//   metropolis run naming.ts --id naming --set convention=F --set committed=6
//   metropolis export naming --table decisions --out decisions.csv
import { ask, defineAgent, defineChannel, defineWorld, z } from 'metropolis';
import type { WorldParameters } from 'metropolis';

export const parameters = z.object({
  rounds: z.int().min(1).default(30),
  names: z.array(z.string().min(1)).min(2).default(['F', 'J', 'K', 'M', 'Q', 'R', 'T', 'X']),
  /** How many of its last rounds a player is shown. */
  memory: z.int().min(1).default(5),
  /** A name on which all but the committed have agreed before the first round. */
  convention: z.string().optional(),
  /** How many players always say the last of `names`. */
  committed: z.int().min(0).default(0),
});

type Meeting = { mine: string; theirs: string };
type Choice = { name: string; order: string; reply?: string; fellBack: boolean };
type State = { recent: Meeting[]; choice?: Choice };

const said = defineChannel<string>({
  name: 'said',
  delay: 1,
  writers: 'owner',
  keep: { steps: 1 },
});
const payoffOf = ({ mine, theirs }: Meeting) => (mine === theirs ? 100 : -50);
const describe = (meeting: Meeting) =>
  `You said ${meeting.mine} and the other said ${meeting.theirs}: ${payoffOf(meeting)} points.`;
const briefing = ({ recent }: State) =>
  [
    'In each round you and another player each pick a name, without seeing the other pick.',
    'If the names are the same, each gets 100 points. If not, each loses 50.',
    ...recent.map(describe),
  ].join('\n');

export default ({ agents = 24, params, runRandom }: WorldParameters<typeof parameters>) => {
  const { rounds, names, memory, convention, committed } = params;
  if (agents % 2 !== 0 || committed > agents)
    throw new Error(
      `Give an even number of --agents, and no fewer than the ${committed} committed.`,
    );
  if (convention !== undefined && !names.includes(convention))
    throw new Error(`The convention "${convention}" is not one of the names: ${names.join(', ')}.`);
  const players = Array.from({ length: agents }, (_, index) => `Player ${index + 1}`);
  const orders = Array.from({ length: rounds }, () => runRandom.shuffle(players));
  const partnerOf = (name: string, round: number) => {
    const seat = orders[round]!.indexOf(name);
    return orders[round]![seat % 2 === 0 ? seat + 1 : seat - 1]!;
  };
  const agreed = convention === undefined ? [] : [{ mine: convention, theirs: convention }];
  const schema = z.object({ name: z.enum(names) });

  const player = defineAgent<State>({
    start: () => ({ recent: Array.from({ length: memory }, () => agreed).flat() }),
    brief: (state) => ({ messages: [{ role: 'system', content: briefing(state) }] }),

    async proceed(turn) {
      const { step, view, random, state } = turn;
      const isCommitted = view.self.id < committed;
      let { recent } = state;
      const causes: string[] = [];
      if (state.choice) {
        const { name, order, reply, fellBack } = state.choice;
        const partner = partnerOf(view.self.name, step - 1);
        const [theirs] = await turn.read(said.of(partner));
        if (!theirs) throw new Error(`${partner} has left the game.`);
        const meeting = { mine: name, theirs: theirs.message };
        const data = {
          round: step,
          choice: name,
          order,
          partner,
          partner_choice: meeting.theirs,
          payoff: payoffOf(meeting),
          committed: isCommitted,
          fell_back: fellBack,
        };
        const why = reply ? [reply, theirs.id] : [theirs.id];
        causes.push(turn.note({ topic: 'decision', text: describe(meeting), data, causes: why }));
        recent = [...recent, meeting].slice(-memory);
      }
      if (step >= rounds) return { state: { recent }, restUntil: Infinity };

      let choice: Choice = { name: names.at(-1)!, order: '', fellBack: false };
      if (!isCommitted) {
        // Models favour some positions, so each prompt has its own order, which the table keeps.
        const shown = random.shuffle(names);
        const order = shown.join(', ');
        const { value, id, fellBack } = await ask(turn, {
          purpose: 'name',
          messages: [
            { role: 'system', content: briefing({ recent }) },
            { role: 'user', content: `Pick one of ${order}. Reply as JSON "name".` },
          ],
          schema,
          maxTokens: 20,
          causes,
          fallback: { name: shown[0]! },
        });
        choice = { name: value.name, order, reply: id, fellBack };
      }
      turn.send(said.of(view.self.name), choice.name, choice.reply ? [choice.reply] : []);
      return { state: { recent, choice }, face: { says: choice.name } };
    },
  });

  return defineWorld({
    name: 'naming',
    // In one last step the players learn how the last round ended.
    steps: rounds + 1,
    channels: [said],
    members: players.map((name, id) => ({ name, attributes: { committed: id < committed } })),
    agents: { player },
    // The offline model repeats a name that it remembers from others.
    improvise({ purpose, messages }, random) {
      const heard = [...messages[0]!.content.matchAll(/the other said (.*): -?\d+ points/g)];
      if (purpose !== 'name' || heard.length === 0) return undefined;
      return JSON.stringify({ name: random.pick(heard)[1] });
    },
  });
};
