import { z } from 'zod';
import { InputError } from '../../../domain/errors.js';
import { isRecord } from '../../../domain/patch.js';
import { defineVerb, type Verbs } from '../../../domain/verb.js';
import { nameSchema } from '../textSchema.js';
import { inWords, wordsOf } from './words.js';

const json = z.unknown().nonoptional();
const at = z.tuple([z.number(), z.number()]).describe('[x, y].');
const rectangle = z.tuple([z.number(), z.number(), z.number().positive(), z.number().positive()]);

/** A model would read such a message as the word "null". */
function isBlank(message: unknown): boolean {
  const words = isRecord(message) && 'text' in message ? message.text : message;
  return words === null || (typeof words === 'string' && words.trim() === '');
}

const leave = defineVerb({
  label: 'Remove someone',
  who: 'required',
  sentence: (_, who) => `Remove ${who}`,
  effects: (_, { who = [] }) => who.map((name) => ({ kind: 'leave', name })),
});

/** The verbs of every world: one for each effect. */
export const GENERAL_VERBS: Verbs = {
  tell: defineVerb({
    label: 'Send a message',
    who: 'optional',
    fields: z.object({
      message: json.meta({ title: 'Message' }),
      within: z.array(rectangle).min(1).nullish().describe('Rectangles [x, y, width, height].'),
    }),
    sentence: ({ message, within }, who) =>
      `Tell ${who}${within ? ' in an area' : ''}: ${wordsOf(message) ?? inWords(message)}`,
    effects(fields, { who }) {
      const within = fields.within?.map(([x, y, width, height]) => ({ x, y, width, height }));
      const { message } = fields;
      if (isBlank(message)) throw new InputError('"message" is blank. Write what they are told.');
      return [{ kind: 'tell', message, ...(who && { to: who }), ...(within && { within }) }];
    },
  }),

  edit: defineVerb({
    fields: z.object({ at, thing: json }),
    sentence: ({ at: [x, y], thing }) => `Change the place at (${x}, ${y}) to ${inWords(thing)}`,
    effects: ({ at: [x, y], thing }) => [{ kind: 'edit', at: { x, y }, thing }],
  }),

  join: defineVerb({
    fields: z.object({
      name: nameSchema,
      at: at.optional().describe('[x, y]. A world with no space needs none.'),
      kind: nameSchema.optional(),
      face: json.optional(),
      profile: json.optional(),
      subscriptions: z.array(z.string()).optional().describe('Channels that it gets as mail.'),
    }),
    sentence: ({ name }) => `Add ${name}`,
    effects({ name, kind, at, face, profile, subscriptions }) {
      const start = at && { x: at[0], y: at[1] };
      const member = { name, kind, at: start, face, profile };
      return [{ kind: 'join', member: { ...member, ...(subscriptions && { subscriptions }) } }];
    },
  }),

  leave,
  // Another name for `leave`, which works in every world.
  'remove-resident': { ...leave, label: undefined },
};
