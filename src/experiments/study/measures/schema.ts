import { z } from 'zod';

const text = z.string().trim().min(1);
const name = text.max(60).optional();
const value = z.union([z.number(), z.boolean(), z.string()]);
/** A step, or a time of the world's calendar. */
const moment = z.union([z.int().min(0), text]).optional();

const field = text.regex(
  /^(?:(?:state|face)(?:\.[^.]+)*|note(?:\.[^.]+){2,})$/,
  'must be state.FIELD, face.FIELD or note.TOPIC.FIELD',
);

const fieldOptions = {
  name,
  /** Which of an agent's notes count, by their other fields. */
  only: z.record(z.string(), value).optional(),
  /** How an agent's notes become one value. */
  use: z.enum(['mean', 'sum', 'last']).optional(),
  from: moment,
  to: moment,
  /** Kinds of agent. */
  without: z.array(text).optional(),
};

const scale = { min: z.number().optional(), max: z.number().optional() };
const statistic = <Name extends string>(measure: Name) =>
  z.strictObject({ measure: z.literal(measure), of: field, ...fieldOptions });
const preset = <Name extends string>(measure: Name) =>
  statistic(measure).extend({ of: field.optional() });

/** Which texts count: those that carry `phrase`, and of which a model finds `rubric` true. */
const textFilter = {
  name,
  phrase: text.optional(),
  exact: z.boolean().optional(),
  rubric: text.max(4000).optional(),
};

export const measureSchema = z.discriminatedUnion('measure', [
  z.strictObject({ measure: z.literal('spread'), ...textFilter, phrase: text }),
  z.strictObject({ measure: z.literal('acquaintance'), name }),
  z.strictObject({
    measure: z.literal('attendance'),
    name,
    place: text,
    from: text,
    to: text,
    minutes: z.number().min(0).optional(),
  }),
  z.strictObject({ measure: z.literal('time-use'), name }),
  statistic('mean').extend(scale),
  statistic('sum'),
  statistic('sd'),
  statistic('share').extend({
    is: value.optional(),
    above: z.number().optional(),
    below: z.number().optional(),
  }),
  preset('stance').extend(scale),
  preset('polarisation'),
  preset('contribution').extend(scale),
  preset('consensus'),
  z.strictObject({ measure: z.literal('reach'), ...textFilter }),
  z.strictObject({ measure: z.literal('cascade-depth'), ...textFilter }),
  z.strictObject({
    measure: z.literal('coded'),
    ...textFilter,
    rubric: text.max(4000),
    labels: z.array(text.max(60)).min(2).max(30),
    count: text.optional(),
    topics: z.array(text).min(1).optional(),
  }),
  z.strictObject({ measure: z.literal('world'), name: text.max(60) }),
]);

export type WrittenMeasure = z.infer<typeof measureSchema>;
export type Written<Name> = Extract<WrittenMeasure, { measure: Name }>;
export type TextFilter = Pick<Written<'reach'>, 'phrase' | 'exact' | 'rubric'>;
