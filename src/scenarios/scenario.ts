import { stat } from 'node:fs/promises';
import { parse } from 'node:path';
import { z } from 'zod';
import { InputError, messageOf, MetropolisError } from '../../domain/errors.js';
import { hashText } from '../../domain/hash.js';
import type { PromptTexts } from '../../domain/prompts/template.js';
import { checkValue, readDocument } from '../../infra/files/documents/document.js';
import { resolveBeside } from '../../infra/files/folder.js';
import { MAX_AGENTS } from '../../infra/files/limits.js';
import { modelSettingsSchema } from '../../infra/gateway/settings.js';
import { localBeside } from '../../infra/gateway/local/settings.js';
import { DEFAULT_KIND } from '../worlds/index.js';
import { loadWorld } from './build.js';
import { resolveInterventions, targetAtStart } from './interventions/resolve.js';
import { entriesSchema, readEntries, verbsOf } from './interventions/schema.js';
import type { WorldKind } from './kind.js';
import { Overridden } from './overrides.js';
import { populationFields, samplingOf } from './population/settings.js';
import type { PreparedWorld, ScenarioOptions } from './prepared.js';
import { promptsSchema } from './prompts.js';
import { findKind } from './registry.js';
import { ScenarioReader } from './scenarioReader.js';
import { nameSchema, stepSchema, textSchema } from './textSchema.js';

const worldSchema = z.looseObject({ world: textSchema.default(DEFAULT_KIND) });

/** The fields of every scenario, whatever its kind. */
function commonSchema(kind: WorldKind) {
  return z.strictObject({
    $schema: z.string().optional(),
    world: textSchema.optional().describe('A shipped kind, an installed package, or a path.'),
    name: nameSchema.optional().describe("The file's name, unless given."),
    steps: stepSchema.min(1).default(kind.steps),
    seed: z.int().min(0).optional(),
    agents: z
      .int()
      .min(1)
      .max(MAX_AGENTS, `The limit is ${MAX_AGENTS}`)
      .optional()
      .describe('Grows or shrinks the population.'),
    models: modelSettingsSchema.optional(),
    interventions: z
      .union([textSchema, entriesSchema(verbsOf({ kind }))])
      .optional()
      .describe('A list, or the path of a file that holds one.'),
    ...populationFields,
  });
}

export type WrittenScenario = z.infer<ReturnType<typeof commonSchema>> & {
  prompts?: PromptTexts;
};

export function scenarioSchema(kind: WorldKind): z.ZodType<WrittenScenario> {
  // A kind that declares no prompts may have a field of that name for its own use.
  const common = {
    ...commonSchema(kind).shape,
    ...(kind.prompts && { prompts: promptsSchema(kind.prompts) }),
  };
  const taken = Object.keys(kind.fields.shape).find((field) => field in common);
  if (taken)
    throw new InputError(
      `The world "${kind.name}" has a field "${taken}", as every scenario does. Remove it from "fields", or rename it.`,
    );
  const schema = kind.fields.safeExtend(common).strict();
  return schema.meta({
    title: `Metropolis ${kind.name} scenario`,
  }) as z.ZodType as z.ZodType<WrittenScenario>;
}

/**
 * Reads a scenario of any kind, and all that it names. With `given`, that stands in for the
 * content of the file at `path`.
 */
export async function prepareScenario(
  path: string,
  options: ScenarioOptions,
  given?: { readonly world: string },
): Promise<PreparedWorld> {
  // A pipe can be read only once, so its `world` field cannot be looked up first.
  const isFile = (await stat(path).catch(() => undefined))?.isFile();
  const { world } =
    given ?? (isFile ? await readDocument(path, worldSchema) : worldSchema.parse({}));
  const { kind, code } = await findKind(world, path);
  const schema = scenarioSchema(kind);
  const written = given ? checkValue(given, schema, path) : await readDocument(path, schema);
  const { agents, overrides } = options;
  const settings = agents === undefined ? overrides : { ...overrides, agents };
  const overridden = new Overridden(written, schema, settings, path);
  const { name = parse(path).name, seed: ownSeed, interventions: listed } = overridden.value;
  const seed = options.seed ?? ownSeed;

  const entriesPath = typeof listed === 'string' ? resolveBeside(path, listed) : path;
  if (typeof listed === 'string')
    overridden.inline({ interventions: await readEntries(entriesPath, verbsOf({ kind })) });
  const reader = new ScenarioReader(path, overridden, seed ?? 1, options.watcher);
  const spec = await prepareSpec(kind, { ...overridden.value, name }, reader);
  reader.requireSettingsUsed();

  const revision = revisionOf(kind);
  const prompts = replacedPrompts(kind, overridden.value);
  const assets = [...reader.assets, ...(code?.assets ?? [])];
  const prepared: PreparedWorld = {
    // A study knows a world by the hash of this, so a field that is not needed is left out.
    source: {
      kind: kind.name,
      spec,
      ...(assets.length > 0 && { assets: [...new Set(assets.map(hashText))] }),
      ...(revision > 1 && { revision }),
      ...(prompts && { prompts }),
      ...(code && { code: code.stored }),
    },
    kind,
    assets,
    models: localBeside(path, overridden.value.models),
    seed: reader.isSeeded ? (seed ?? 1) : seed,
    warnings: [...reader.warnings, ...(code?.warnings ?? [])],
    unreachable: reader.unreachablePlaces,
    ...(reader.isSeeded && { seeded: true }),
    ...samplingOf(overridden.value),
  };

  const entries = overridden.value.interventions;
  if (!Array.isArray(entries) || entries.length === 0) return { ...prepared, interventions: [] };
  const target = targetAtStart(prepared, await loadWorld(prepared));
  return { ...prepared, interventions: resolveInterventions(entries, target, entriesPath) };
}

function replacedPrompts(kind: WorldKind, { prompts }: WrittenScenario): PromptTexts | undefined {
  const given = Object.entries((kind.prompts && prompts) ?? {}).filter(([, text]) => text);
  return given.length > 0 ? Object.fromEntries(given) : undefined;
}

async function prepareSpec(
  kind: WorldKind,
  scenario: WrittenScenario & { name: string },
  reader: ScenarioReader,
): Promise<unknown> {
  const whose = `${reader.path}: the "prepare" of the world "${kind.name}"`;
  let spec: unknown;
  try {
    spec = await kind.prepare(scenario, reader);
  } catch (error) {
    if (error instanceof MetropolisError) throw error;
    throw new InputError(`${whose} failed: ${messageOf(error)}`, { cause: error });
  }
  if (spec === undefined)
    throw new InputError(`${whose} returns nothing. Return what "build" needs.`);
  if (!isJson(spec))
    throw new InputError(
      `${whose} returns what JSON cannot hold, such as a Map, a function or NaN. A run stores the result, so use lists and plain objects.`,
    );
  return spec;
}

function isJson(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value);
  if (typeof value !== 'object') return ['string', 'boolean', 'undefined'].includes(typeof value);
  if (value === null) return true;
  if (Array.isArray(value)) return value.every(isJson);
  const isPlain = Object.prototype.toString.call(value) === '[object Object]';
  return isPlain && Object.values(value).every(isJson);
}

/** The newest, unless a benchmark compares this build with an earlier one on the same prompts. */
function revisionOf({ revision = 1 }: { readonly revision?: number }): number {
  return Math.min(revision, Number(process.env.METROPOLIS_BENCHMARK_REVISION) || revision);
}
