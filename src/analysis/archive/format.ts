import { z } from 'zod';
import type { RunRecord } from '../../../actors/ports/store.js';
import { MODES } from '../../../domain/events.js';
import { hashJson } from '../../../domain/hash.js';
import { count, point, sentSettings, step, usage } from '../../../domain/valueShapes.js';
import { MODELS_USED } from '../../runtime/modelsUsed.js';
import { ANSWERS, QUESTION_TYPES } from '../reader/answers.js';
import { CODES } from '../reader/codes.js';
import { MEASURED, type StudyOutline } from '../reader/studies.js';
import { WARNINGS } from '../../runtime/warningRecord.js';

/*
 * An archive is JSON Lines in gzip: a header, the records of further runs, the assets, then each run
 * with its events, graph and documents, and last an end mark. A parent comes before its forks. An
 * event's line holds its body byte for byte. Format 1 held one lineage, with all its records in the header.
 */

export const ARCHIVE_FORMAT = 2;
export const MAGIC = '{"metropolisArchive":';

export const LIMITS = {
  lineBytes: 256 * 2 ** 20,
  assetBytes: 2 ** 30,
  runs: 20_000,
  /** Of lists and objects inside each other. */
  nesting: 256,
} as const;

export const ASSET_PART_BYTES = 3 * 2 ** 20;

const hash = z.string().regex(/^[0-9a-f]{32}$/);

const archivedRun = z.object({
  id: z.string().min(1),
  /** The index of its parent among the runs. */
  parent: z.int().nonnegative().optional(),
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
      prompts: z.record(z.string(), z.string()).optional(),
      assets: z.array(hash).optional(),
      code: z.looseObject({ path: z.string(), code: z.string(), bundle: hash }).optional(),
    }),
    seed: z.number(),
    mode: z.enum(MODES),
    priority: z.boolean(),
    traits: z.looseObject({
      contextTokens: count,
      embedder: z.string().optional(),
      named: z.record(z.string(), z.object({ contextTokens: count })).optional(),
      by: z.string().optional(),
    }),
    models: z.unknown().optional(),
    unit: z.literal('round').optional(),
    space: z.string().optional(),
    fresh: z.boolean().optional(),
  }),
});

/** Read ahead of the rest, which a newer version may lay out in another way. */
export const versions = z.object({
  metropolisArchive: z.int().positive(),
  logFormat: z.int().positive(),
});

const study = z.object({
  outline: z.looseObject({
    name: z.string().min(1),
    cells: z.array(
      z.looseObject({ condition: z.string(), parameters: z.looseObject({}).optional() }),
    ),
    runs: z.array(z.looseObject({ id: z.string(), cell: step, seed: z.number() })),
  }),
  /** What the study has recorded of each run. */
  records: z.array(z.object({ key: z.string(), body: z.looseObject({}) })),
});

export const header = versions.extend({
  node: z.string(),
  savedAt: z.string(),
  runs: z.array(archivedRun).min(1).max(LIMITS.runs),
  study: study.optional(),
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

const messages = z.array(z.looseObject({ role: z.string(), content: z.string() }));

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
  messages,
  reply: z.string(),
  usage,
  model: z.string().optional(),
  sent: sentSettings.optional(),
});

const code = z.looseObject({
  rubric: z.string(),
  labels: z.array(z.string()),
  text: z.string(),
  label: z.string().nullable(),
  messages,
  reply: z.string(),
  usage,
  model: z.string(),
  sent: sentSettings.optional(),
});

const models = z.looseObject({
  fromStep: step,
  models: z.array(z.looseObject({ provider: z.string(), model: z.string() })),
});

const warnings = z.array(z.object({ fromStep: step, message: z.string() }));

const measured = z.object({
  measures: z.array(
    z.looseObject({ name: z.string(), unit: z.string(), stored: z.looseObject({}) }),
  ),
  warnings: z.array(z.string()),
});

/** The documents of a run that an archive carries, by the name of their lines. */
export const COLLECTIONS = {
  answer: ANSWERS,
  code: CODES,
  models: MODELS_USED,
  warnings: WARNINGS,
  measured: MEASURED,
} as const;

/** Every line but the header and the events. */
export const record = z.discriminatedUnion('is', [
  z.object({ is: z.literal('record'), run: archivedRun }),
  z.object({ is: z.literal('asset'), hash, part: z.string(), last: z.boolean() }),
  z.object({ is: z.literal('run'), index: z.int().nonnegative() }),
  z.object({ is: z.literal('node'), node }),
  z.object({ is: z.literal('answer'), key: z.string(), body: answer }),
  z.object({ is: z.literal('code'), key: z.string(), body: code }),
  z.object({ is: z.literal('models'), key: z.string(), body: models }),
  z.object({ is: z.literal('warnings'), key: z.string(), body: warnings }),
  z.object({ is: z.literal('measured'), key: z.string(), body: measured }),
  z.object({ is: z.literal('end'), lines: z.int() }),
]);

export type ArchivedRun = Omit<RunRecord, 'parent' | 'held'> & { readonly parent?: number };

export interface ArchiveHeader extends Omit<z.infer<typeof header>, 'runs' | 'study'> {
  readonly runs: readonly ArchivedRun[];
  /** Without it, the archive is of its last run. */
  readonly study?: {
    readonly outline: StudyOutline;
    readonly records: readonly { readonly key: string; readonly body: unknown }[];
  };
}

/** It changes with any event of any of the runs that the archive is of. */
export function headOf({ runs, study }: ArchiveHeader): string {
  return study ? hashJson(runs.map(({ head }) => head.hash)) : runs.at(-1)!.head.hash;
}

export const EVENT_LINE = /^\{"seq":([1-9]\d{0,14}),"hash":"([0-9a-f]{32})","event":(.*)\}$/s;

export const eventLine = (seq: number, hash: string, body: string): string =>
  `{"seq":${seq},"hash":"${hash}","event":${body}}`;
