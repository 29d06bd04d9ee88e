import { defineVerb, InputError, nameSchema, textSchema, z } from 'metropolis';
import type { Effect, VerbContext } from 'metropolis';
import { townMember } from './rules/member.js';
import type { TownMail, TownSpec } from './rules/spec.js';
import { TownLookup } from './scenario/lookup.js';
import { formatExtent, formatPoint, isOnMap } from './scenario/map/tiles.js';
import { personaSchema, placeSchema, residentSchema } from './scenario/residentSchema.js';

type Context = VerbContext<TownSpec>;

const lookupOf = (town: TownSpec): TownLookup => new TownLookup(town);

const tell = (message: TownMail, reach: object): Effect[] => [{ kind: 'tell', message, ...reach }];

const place = placeSchema
  .nullish()
  .meta({ title: 'Where', description: 'Everywhere, unless given.', suggest: 'buildings' });

export const TOWN_VERBS = {
  'plant-memory': defineVerb({
    label: 'Whisper to someone',
    who: 'required',
    fields: z.object({
      text: textSchema.meta({ title: 'They will remember' }),
      importance: z.int().min(1).max(10).optional(),
    }),
    sentence: ({ text }, who) => `Whisper to ${who}: ${text}`,
    effects: ({ text, importance }, { who }) =>
      tell({ type: 'memory', text, ...(importance && { importance }) }, { to: who }),
  }),

  announce: defineVerb({
    label: 'Announce something',
    who: 'optional',
    fields: z.object({ place, text: textSchema.meta({ title: 'Announcement' }) }),
    sentence: ({ text, place }, who) => `Announce to ${who}${place ? ` in ${place}` : ''}: ${text}`,
    effects({ text, place }, context: Context) {
      const { who, where } = context;
      const within = place && context.once(lookupOf).area(place, where);
      const reach = { ...(who && { to: who }), ...(within && { within }) };
      return tell({ type: 'announcement', text }, reach);
    },
  }),

  'change-trait': defineVerb({
    label: 'Change someone’s traits',
    who: 'required',
    fields: personaSchema.extend({
      traits: personaSchema.shape.traits.meta({ title: 'New traits' }),
    }),
    sentence(changes, who) {
      const fields = Object.entries(changes).map(([field, value]) => `${field}: ${value}`);
      return `Give ${who} new ${fields.join('; ')}`;
    },
    effects(changes, { who, where }) {
      if (Object.keys(changes).length > 0) return tell({ type: 'persona', changes }, { to: who });
      const fields = Object.keys(personaSchema.shape).join(', ');
      throw new InputError(`${where} changes nothing. Give one of ${fields}.`);
    },
  }),

  'change-object': defineVerb({
    label: 'Change an object',
    fields: z.object({
      object: nameSchema.meta({ title: 'Object', suggest: 'objects' }),
      place,
      state: textSchema.meta({ title: 'New state' }),
    }),
    sentence: ({ object, place, state }) =>
      `Change the ${object}${place ? ` in ${place}` : ''} to “${state}”`,
    effects: ({ object, place, state }, context: Context) =>
      context
        .once(lookupOf)
        .objects(object, place ?? undefined, context.where)
        .map(({ at }) => ({ kind: 'edit', at, thing: { state } })),
  }),

  'add-resident': defineVerb({
    fields: residentSchema,
    sentence: ({ name }) => `Add ${name}`,
    effects(written, context: Context) {
      const contacts = written.contacts?.map((name) => context.agentName(name));
      const resident = context
        .once(lookupOf)
        .newcomer({ ...written, ...(contacts && { contacts }) }, context.where);
      return [{ kind: 'join', member: townMember(resident, context.spec.phones) }];
    },
  }),
};

/** The general verbs know nothing of homes and tiles. */
export function checkEffect(
  effect: Effect,
  { verb, spec, where }: Context & { readonly verb: string },
): void {
  if (verb === 'join') throw new InputError(`${where}: in a town, write "do: add-resident".`);
  if (effect.kind !== 'edit') return;
  const { at } = effect;
  const { terrain } = spec.map;
  if (!Number.isInteger(at.x) || !Number.isInteger(at.y) || !isOnMap(terrain, at))
    throw new InputError(
      `${where}: ${formatPoint(at)} is no tile of ${formatExtent(terrain)}. Give one.`,
    );
}
