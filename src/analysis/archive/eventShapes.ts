import { z } from 'zod';
import { EVENT_KINDS, MODES, type EventKind, type EventOf } from '../../../domain/events.js';
import { MAX_AGENTS, MAX_MAP_TILES } from '../../../infra/files/limits.js';

/* What readers of the log rely on. Fields that are not named here pass as they are. */

export const step = z.int32().nonnegative();
export const count = z.number().nonnegative();
export const point = z.object({ x: z.number(), y: z.number() });
export const usage = z.looseObject({
  inputTokens: count,
  outputTokens: count,
  cachedTokens: count.optional(),
  cacheWriteTokens: count.optional(),
  reasoningTokens: count.optional(),
  costUsd: count.optional(),
});

/** Newcomers are numbered on from the members. */
const agent = step.max(2 * MAX_AGENTS);
const texts = z.array(z.string());
const located = z.array(z.object({ at: point }));
const member = z.object({
  name: z.string(),
  kind: z.string().optional(),
  at: point,
  institution: z.boolean().optional(),
  subscriptions: texts.optional(),
  restUntil: z.int().optional(),
  attributes: z
    .record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()]))
    .optional(),
});
const channel = z.object({
  name: z.string(),
  delay: z.int().positive(),
  writers: z.enum(['owner', 'anyone', 'listed']),
  keep: z.object({ messages: count.optional(), steps: count.optional() }),
});
const read = z.object({
  channel: z.string(),
  limit: count.optional(),
  since: z.number().optional(),
  count,
});
const timing = z.object({ askedMs: z.number(), sentMs: z.number(), endedMs: z.number() });

const terrain = z
  .object({
    width: step,
    height: step,
    walls: z.array(z.number()).max(MAX_MAP_TILES),
    rooms: z.array(z.number()),
    period: step.positive().optional(),
  })
  .refine(
    ({ width, height, walls, rooms }) =>
      walls.length === width * height && rooms.length === walls.length,
    'walls and rooms must cover the map',
  );

const space = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('grid'), terrain: terrain.optional() }),
  z.object({ kind: z.literal(['plane', 'none']) }),
  z.object({ kind: z.literal('network'), nodes: texts, edges: z.array(z.tuple([agent, agent])) }),
]);

const intervention = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('tell'),
    to: texts.optional(),
    within: z.array(point.extend({ width: count, height: count })).optional(),
  }),
  z.object({ kind: z.literal('edit'), at: point }),
  z.object({ kind: z.literal('join'), member }),
  z.object({ kind: z.literal('leave'), name: z.string() }),
]);

const toolCalls = z.array(z.object({ name: z.string(), arguments: z.string() })).optional();

const request = z.union([
  z.object({
    purpose: z.string(),
    messages: z.array(z.object({ role: z.string(), content: z.string(), toolCalls })),
    causes: texts.optional(),
  }),
  z.object({ purpose: z.literal('embedding'), texts }),
]);

/** A shape may check only fields that its event has. */
const event = <Kind extends EventKind, Shape extends z.ZodRawShape>(
  kind: Kind,
  fields: Shape & { [Key in keyof Shape]: Key extends keyof EventOf<Kind> ? unknown : never },
) => z.object({ kind: z.literal(kind), step, ...(fields as Shape) });

export const eventShape = z.discriminatedUnion('kind', [
  event('started', {
    format: step,
    world: z.string(),
    seed: z.number(),
    geometry: z.object({ space, radius: count, speed: count }),
    members: z.array(member).max(MAX_AGENTS),
    places: located,
    channels: z.array(channel).optional(),
    codebook: z.record(z.string(), z.record(z.string(), z.string())).optional(),
    calendar: z
      .object({
        start: z.string().refine((start) => !Number.isNaN(Date.parse(`${start}Z`))),
        secondsPerStep: count,
      })
      .optional(),
  }),
  event('forked', { format: step, parent: z.string() }),
  event('opened', { endStep: step, mode: z.enum(MODES), clock: z.enum(['virtual', 'real']) }),
  event('closed', { status: z.enum(['finished', 'paused', 'failed']), digest: z.string() }),
  event('scheduled', {
    moves: z.array(z.tuple([z.enum(['release', 'commit', 'pass']), step], z.int32())),
  }),
  event('acted', {
    agent,
    saw: count,
    mail: z.array(step).optional(),
    received: texts.optional(),
    refused: texts.optional(),
    reads: z.array(read).optional(),
    sent: z.array(z.object({ channel: z.string(), causes: texts.optional() })).optional(),
    calls: texts.optional(),
    move: point.optional(),
    claims: located.optional(),
    writes: located.optional(),
    restUntil: z.number().optional(),
    patch: z.array(z.tuple([z.array(z.union([z.string(), z.number()]))], z.unknown())).optional(),
    digest: z.string(),
  }),
  event('noted', {
    agent,
    index: step,
    topic: z.string(),
    text: z.string(),
    causes: texts.optional(),
  }),
  event('replied', {
    agent,
    key: z.string(),
    request,
    reply: z.object({
      text: z.string(),
      finish: z.string(),
      refusal: z.string().optional(),
      toolCalls,
    }),
    model: z.string(),
    usage,
    timing,
  }),
  event('discarded', { agent, purpose: z.string(), usage, timing }),
  event('intervened', { index: step, intervention, agent: agent.optional() }),
  event('applied', { index: step, writes: located.optional() }),
]);

/** A new kind of event fails to compile here until it has a shape. */
EVENT_KINDS satisfies readonly z.infer<typeof eventShape>['kind'][];
