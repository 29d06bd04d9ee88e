import { z } from 'zod';
import type { ChannelSpec } from './channels/channel.js';
import type { Intervention } from './intervention.js';
import { MAX_AGENTS, MAX_MAP_TILES } from './limits.js';
import type { ModelRequest, Reply, SentSettings, Usage } from './model.js';
import type { Patch } from './patch.js';
import type { Geometry } from './space/space.js';
import type { Calendar, Member } from './world.js';

/* Checks of the values that events hold. Each names only the fields that readers of the log rely on. */

/** Gives a check of some of a value's fields the type of the whole value. */
export const checkOf = <Value>(shape: z.ZodType): z.ZodType<Value> => shape as z.ZodType<Value>;
export const list = <Item>(item: z.ZodType<Item>): z.ZodType<readonly Item[]> => z.array(item);

export const step = z.int32().nonnegative();
export const count = z.number().nonnegative();
export const point = z.object({ x: z.number(), y: z.number() });
export const texts = list(z.string());
/** Newcomers are numbered on from the members. */
export const agent = step.max(2 * MAX_AGENTS);

export const usage = checkOf<Usage>(
  z.looseObject({
    inputTokens: count,
    outputTokens: count,
    cachedTokens: count.optional(),
    cacheWriteTokens: count.optional(),
    hourCacheWriteTokens: count.optional(),
    reasoningTokens: count.optional(),
    costUsd: count.optional(),
  }),
);

export const sentSettings: z.ZodType<SentSettings> = z.object({
  provider: z.string(),
  namedModel: z.string().optional(),
  model: z.string().optional(),
  api: z.literal('responses').optional(),
  tier: z.string().optional(),
  reasoning: z.string().optional(),
  temperature: count.optional(),
  topP: count.optional(),
  otherSampling: z.record(z.string(), z.number()).optional(),
  maxTokens: count.optional(),
  seed: count.optional(),
});

export const member = checkOf<Member>(
  z.object({
    name: z.string(),
    kind: z.string().optional(),
    at: point,
    model: z.string().optional(),
    institution: z.boolean().optional(),
    subscriptions: texts.optional(),
    restUntil: z.int().optional(),
    attributes: z
      .record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()]))
      .optional(),
  }),
);

export const channel = checkOf<ChannelSpec>(
  z.object({
    name: z.string(),
    delay: z.int().positive(),
    writers: z.enum(['owner', 'anyone', 'listed']),
    keep: z.object({ messages: count.optional(), steps: count.optional() }),
  }),
);

export const calendar: z.ZodType<Calendar> = z.object({
  start: z.string().refine((start) => !Number.isNaN(Date.parse(`${start}Z`))),
  secondsPerStep: count,
});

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

export const geometry: z.ZodType<Geometry> = z.object({ space, radius: count, speed: count });

export const intervention = checkOf<Intervention>(
  z.discriminatedUnion('kind', [
    z.object({
      kind: z.literal('tell'),
      to: texts.optional(),
      within: z.array(point.extend({ width: count, height: count })).optional(),
    }),
    z.object({ kind: z.literal('edit'), at: point }),
    z.object({ kind: z.literal('join'), member }),
    z.object({ kind: z.literal('leave'), name: z.string() }),
  ]),
);

const path = z.array(z.union([z.string(), z.number()]));
export const patch = checkOf<Patch>(z.array(z.tuple([path], z.unknown())));

const toolCalls = z.array(z.object({ name: z.string(), arguments: z.string() })).optional();

export const request = checkOf<ModelRequest>(
  z.union([
    z.object({
      purpose: z.string(),
      messages: z.array(z.object({ role: z.string(), content: z.string(), toolCalls })),
      causes: texts.optional(),
      logprobs: count.optional(),
      labels: texts.optional(),
    }),
    z.object({ purpose: z.literal('embedding'), texts }),
  ]),
);

const tokenLogprob = z.object({ token: z.string(), logprob: z.number() });
const logprobs = z.array(tokenLogprob.extend({ top: z.array(tokenLogprob) })).optional();

export const reply = checkOf<Reply>(
  z.object({
    text: z.string(),
    finish: z.string(),
    refusal: z.string().optional(),
    toolCalls,
    logprobs,
  }),
);
