import { startRun } from '../../../src/runtime/start.js';
import { prepareWorld } from '../../../src/scenarios/prepare.js';
import { files } from '../api/worlds.js';
import { HOSTILE } from './fixtures.js';

const VERBS = `{
  'set-price': defineVerb({
    label: 'Set the price',
    who: 'optional',
    fields: z.object({
      price: z.number().min(0).meta({ title: 'Price', description: 'Dollars for a basket.' }),
      fruit: z.enum(['apples', 'pears']).default('apples').meta({ title: 'Fruit' }),
      loud: z.boolean().meta({ title: 'Shout it' }),
      steps: z.int().optional(),
    }),
    sentence: ({ price, fruit }, who) => 'Sell ' + fruit + ' to ' + who + ' for $' + price,
    effects: (message, { who }) => [{ kind: 'tell', to: who, message }],
  }),
}`;

/** Each step, each grower sells two baskets at the last price that they were told. */
const WORLD = `{
  name: 'orchard',
  steps: 6,
  members: ['Ada', 'Bo', ${JSON.stringify(HOSTILE)}].map((name) => ({ name })),
  agents: {
    grower({ state, step, view, note }) {
      const price = view.mail[0]?.message.price ?? state?.price ?? 0.125;
      const rows = [{ basket: 'small' }, { basket: 'large' }];
      const causes = view.mail.map(({ id }) => id);
      note({ topic: 'sale', text: 'Sold on day ' + step, data: { price, hidden: 'secret', rows }, causes });
      note({ topic: 'weather', text: 'Sunny' });
      return { state: { price }, face: { mood: view.self.id === 0 ? 'glad' : 'glum' } };
    },
  },
}`;

const IMPORTS = `import { defineVerb, defineWorld, defineWorldKind, z } from 'metropolis';`;

export const VIEW = {
  title: 'Orchard',
  colourBy: 'mood',
  tables: [
    { title: 'Sales', topic: 'sale', columns: { basket: 'Basket', price: 'Price', text: 'Note' } },
  ],
};

/** A kind of world in a file. `first` is code that runs as the file is loaded. */
export const prepareOrchard = ({ view = VIEW, first = '' } = {}) =>
  prepareWorld({
    scenario: files({
      'orchard.yaml': 'world: ./kind.ts',
      'kind.ts': `${IMPORTS} ${first}
        export default defineWorldKind({
          name: 'orchard',
          noun: 'grower',
          steps: 6,
          fields: z.object({}),
          prepare: () => ({}),
          build: () => defineWorld(${WORLD}),
          interventions: ${VERBS},
          view: ${JSON.stringify(view)},
          async *initialNotes(topic) {
            if (topic === 'sale') yield [{ agent: 1, topic, text: 'Sold last year' }];
          },
        });`,
    }),
  });

/** The same world as a world file. `close` is the body of its function of that name. */
export const prepareOrchardFile = ({ first, close }) =>
  prepareWorld({
    scenario: files({
      'orchard.ts': `${IMPORTS} ${first}
        export default defineWorld({ ...${WORLD}, interventions: ${VERBS}, close() { ${close} } });`,
    }),
  });

export const runPrepared = async (store, id, prepared) =>
  (await startRun(store, prepared, { id })).done;
