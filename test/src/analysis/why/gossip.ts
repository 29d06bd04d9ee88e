import { simulate } from '../../../support/simulate.js';

export const NAMES = ['Ada', 'Bo', 'Cy', 'Di', 'Eve', 'Flo'];

/**
 * A world in which every link is known. Each agent remembers its seeds, its mail and what is said
 * to it. A line of the script has a speaker say a text, from a prompt that holds all its memories.
 */
export function gossip({ seeds = {}, script = [], steps = 40 }) {
  const agent = {
    start: () => [],
    async proceed({ step, view, state, model, note }) {
      const { id, name } = view.self;
      const remember = (text, data, causes = undefined) =>
        note({ topic: 'memory', text, data, causes });
      const memories = [
        ...state,
        ...(step === 0 ? (seeds[name] ?? []) : []).map((text) => remember(text, { kind: 'seed' })),
        ...view.mail.map((letter) => remember(letter.message, { kind: 'planted' }, [letter.id])),
        ...view.others
          .filter(({ face }) => face?.to === name)
          .map(({ id: from, face }) => remember(face.text, { kind: 'heard', from }, [face.id])),
      ];
      const line = script.find(([at, speaker]) => at === step && speaker === name);
      if (!line) return { state: memories, face: null };
      const [, , to, text] = line;
      const messages = [{ role: 'user', content: text }];
      const reply = await model.complete({
        purpose: 'say',
        messages,
        maxTokens: 99,
        causes: memories,
      });
      const data = { to: [NAMES.indexOf(to)] };
      const said = note({ topic: 'utterance', text: reply.text, data, causes: [reply.id] });
      return {
        state: [...memories, remember(text, { kind: 'said', id }, [said])],
        face: { to, text, id: said },
      };
    },
  };
  return {
    name: 'gossip',
    space: { kind: 'grid' },
    radius: 9,
    speed: 0,
    steps,
    scenery: { rooms: [{ room: 1, building: 'Lantern Café', name: 'hall' }] },
    members: NAMES.map((name, x) => ({ name, at: { x, y: 0 } })),
    agents: { agent },
    improvise: ({ messages }) => messages[0].content,
  };
}

export const chat = async (setup, options = {}) => (await simulate(gossip(setup), options)).history;

export const everyLink = (links) => links.flatMap((link) => [link, ...everyLink(link.links)]);
