import { z } from 'zod';
import type { RunRecord } from '../../../actors/ports/store.js';
import { MODES } from '../../../domain/events.js';
import { QUESTION_TYPES } from '../reader/answers.js';
import { count, point, step, usage } from './eventShapes.js';

/*
 * An archive is JSON Lines in gzip: a header, the assets, then each run from the root on with its
 * events, graph and answers, and last an end mark. An event's line holds its body byte for byte.
 */

export const ARCHIVE_FORMAT = 1;
export const MAGIC = '{"metropolisArchive":';

export const LIMITS = {
  lineBytes: 256 * 2 ** 20,
  assetBytes: 2 ** 30,
  runs: 1000,
  /** Of lists and objects inside each other. */
  nesting: 256,
} as const;

export const ASSET_PART_BYTES = 3 * 2 ** 20;

const hash = z.string().regex(/^[0-9a-f]{32}$/);

const archivedRun = z.object({
  id: z.string().min(1),
  firstStep: step,
  createdAt: z.string(),
  deleted: z.boolean(),
  head: z.object({ seq: z.int().positive(), hash }),
  progress: z.object({
    status: z.enum(['running', 'finished', 'paused', 'failed']),
    step,
    endStep: step,
    agents: step,
    digest: z.string().optional(),
    reason: z.string().optional(),
  }),
  setup: z.looseObject({
    format: z.int().positive(),
    version: z.string(),
    source: z.object({
      kind: z.string(),
      spec: z.unknown().optional(),
      revision: z.int().positive().optional(),
      assets: z.array(hash).optional(),
    }),
    seed: z.number(),
    mode: z.enum(MODES),
    priority: z.boolean(),
    traits: z.looseObject({ contextTokens: count, embedder: z.string().optional() }),
    models: z.unknown().optional(),
    fresh: z.boolean().optional(),
  }),
});

/** Read ahead of the rest, which a newer version may lay out in another way. */
export const versions = z.object({
  metropolisArchive: z.int().positive(),
  logFormat: z.int().positive(),
});

export const header = versions.extend({
  node: z.string(),
  savedAt: z.string(),
  /** The root first. Each is the parent of the next. */
  runs: z.array(archivedRun).min(1).max(LIMITS.runs),
});

const node = point.extend({
  agent: step,
  name: z.string(),
  step,
  status: z.enum(['running', 'blocked', 'resting', 'done']),
  cluster: z.int32().nullable(),
  blockedBy: z.int32().nullable(),
  channel: z.string().nullish(),
});

const answer = z.looseObject({
  survey: z.string(),
  question: z.string(),
  type: z.enum(QUESTION_TYPES),
  text: z.string(),
  agent: step,
  name: z.string(),
  step,
  answer: z.union([z.string(), z.number(), z.array(z.string()), z.null()]),
  fallback: z.boolean(),
  refusal: z.string().optional(),
  messages: z.array(z.looseObject({ role: z.string(), content: z.string() })),
  reply: z.string(),
  usage,
  model: z.string().optional(),
});

/** Every line but the header and the events. */
export const record = z.discriminatedUnion('is', [
  z.object({ is: z.literal('asset'), hash, part: z.string(), last: z.boolean() }),
  z.object({ is: z.literal('run'), index: z.int().nonnegative() }),
  z.object({ is: z.literal('node'), node }),
  z.object({ is: z.literal('answer'), key: z.string(), body: answer }),
  z.object({ is: z.literal('end'), lines: z.int() }),
]);

export type ArchivedRun = Omit<RunRecord, 'parent' | 'held'>;

export interface ArchiveHeader extends Omit<z.infer<typeof header>, 'runs'> {
  readonly runs: readonly ArchivedRun[];
}

export const EVENT_LINE = /^\{"seq":([1-9]\d{0,14}),"hash":"([0-9a-f]{32})","event":(.*)\}$/s;

export const eventLine = (seq: number, hash: string, body: string): string =>
  `{"seq":${seq},"hash":"${hash}","event":${body}}`;

export const assetsOf = (runs: readonly ArchivedRun[]): Set<string> =>
  new Set(runs.flatMap(({ setup }) => setup.source.assets ?? []));
