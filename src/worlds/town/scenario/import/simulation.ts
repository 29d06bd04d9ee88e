import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { InputError } from '../../../../../domain/errors.js';
import { NameIndex, formatNames } from '../../../../../infra/files/nameIndex.js';
import { readDocument } from '../../../../../infra/files/documents/document.js';
import { listFolder } from '../../../../../infra/files/folder.js';
import { parseDateTime } from '../../../../../infra/files/values.js';

const text = z.string().trim().default('');
const count = z.int().min(0).optional();

const metaSchema = z.object({
  start_date: z.string().optional(),
  curr_time: z.string().optional(),
  sec_per_step: z.int().min(1).max(3600).default(10),
  persona_names: z.array(z.string().trim().min(1)).min(1),
  step: z.int().optional(),
});

const environmentSchema = z.record(z.string(), z.object({ x: z.number(), y: z.number() }));

const scratchSchema = z.looseObject({
  vision_r: count,
  att_bandwidth: count,
  retention: count,
  age: count,
  innate: text,
  learned: text,
  currently: text,
  lifestyle: text,
  daily_plan_req: text,
  living_area: text,
});

/** The fields that make a persona who they are. */
const PERSONA_TEXTS = ['innate', 'learned', 'currently', 'lifestyle'] as const;

/** Generative Agents' other fields: names, tuning, and the state of the day in progress. */
const RUNTIME_FIELD =
  /^((first_|last_)?name|(curr|act|chat|chatting|f_daily|daily|importance|recency|relevance|kw_strg|concept|overlap|planned|thought)(_.*)?)$/;

/** World, sector and arena, and under them the objects. */
const spatialSchema = z.record(z.string(), z.record(z.string(), z.record(z.string(), z.unknown())));

const nodesSchema = z.record(
  z.string(),
  z.object({
    node_count: z.number().default(0),
    type: text,
    description: text,
    filling: z.unknown().optional(),
  }),
);

const chatSchema = z.array(z.tuple([z.string(), z.string()])).min(1);

export interface SavedPersona extends z.infer<z.ZodObject<typeof scratchSchema.shape>> {
  readonly name: string;
  readonly at?: { readonly x: number; readonly y: number };
  /** What their spatial memory holds. */
  readonly rooms: readonly { readonly building: string; readonly name: string }[];
  readonly memories: readonly string[];
  /** The filled fields of their `scratch.json` that Generative Agents does not have. */
  readonly unknownFields: readonly string[];
}

export interface SavedSimulation {
  readonly start: string;
  readonly secondsPerStep: number;
  readonly personas: readonly SavedPersona[];
}

/** Reads a Generative Agents simulation as it was last saved. */
export async function readSimulation(folder: string, warnings: string[]): Promise<SavedSimulation> {
  const metaFile = join(folder, 'reverie', 'meta.json');
  if (!existsSync(metaFile))
    throw new InputError(
      `${folder} has no reverie/meta.json. Give the folder of one simulation, such as ` +
        'storage/base_the_ville_n25.',
    );
  const meta = await readDocument(metaFile, metaSchema, warnings);
  const clock = meta.curr_time ?? meta.start_date;
  if (clock === undefined) throw new InputError(`${metaFile}: curr_time is missing. Add it.`);

  const { step, file } = await lastEnvironment(join(folder, 'environment'));
  if (step !== (meta.step ?? step))
    warnings.push(
      `${metaFile} was saved at step ${meta.step}, but the last positions are of step ${step}. ` +
        'The scenario has those positions and the saved time, so check its start.',
    );
  const positions = new NameIndex(
    'persona',
    Object.entries(await readDocument(file, environmentSchema, warnings)),
  );
  const names = [...new Set(meta.persona_names)];
  const folders = await listFolder(join(folder, 'personas'));
  const byName = new NameIndex<string>('persona folder', new Set(folders).entries());
  const personas: SavedPersona[] = [];
  for (const name of names) {
    const own = join(folder, 'personas', byName.get(name, join(folder, 'personas')));
    const persona = await readPersona(join(own, 'bootstrap_memory'), warnings);
    personas.push({ ...persona, name, at: positions.find(name) });
  }
  warnings.push(...fieldWarnings(personas));
  const included = new Set(names.map((name) => byName.find(name)));
  const spare = folders.filter((name) => !included.has(name) && !name.startsWith('.'));
  if (spare.length > 0)
    warnings.push(`${metaFile} does not list ${formatNames(spare)}, so they are left out.`);
  return {
    start: parseDateTime(clock, `${metaFile}: curr_time`),
    secondsPerStep: meta.sec_per_step,
    personas,
  };
}

/** Projects that build on Generative Agents rename and add fields. One warning covers all who are alike. */
function fieldWarnings(personas: readonly SavedPersona[]): string[] {
  const namesByFault = new Map<string, string[]>();
  for (const persona of personas) {
    const missing = PERSONA_TEXTS.filter((field) => persona[field] === '');
    const unknown = persona.unknownFields;
    if (unknown.length === 0 && missing.length < PERSONA_TEXTS.length) continue;
    const fault = [
      ...(missing.length > 0 ? [`lacks ${missing.join(', ')}`] : []),
      ...(unknown.length > 0 ? [`has fields that are not read: ${formatNames(unknown)}`] : []),
    ].join(', and ');
    namesByFault.set(fault, [...(namesByFault.get(fault) ?? []), persona.name]);
  }
  return [...namesByFault].map(
    ([fault, names]) =>
      `The scratch.json of ${formatNames(names)} ${fault}. Put what describes a persona in ${PERSONA_TEXTS.join(', ')}, or add it to the scenario.`,
  );
}

async function lastEnvironment(folder: string): Promise<{ step: number; file: string }> {
  const [name] = (await listFolder(folder))
    .filter((entry) => /^\d+\.json$/i.test(entry))
    .sort((a, b) => parseInt(b) - parseInt(a));
  if (name === undefined)
    throw new InputError(`${folder} has no file of positions, such as 0.json. Copy it there.`);
  return { step: parseInt(name), file: join(folder, name) };
}

async function readPersona(
  folder: string,
  warnings: string[],
): Promise<Omit<SavedPersona, 'name'>> {
  const optional = async <T>(file: string, schema: z.ZodType<T>): Promise<T> =>
    existsSync(join(folder, file))
      ? readDocument(join(folder, file), schema, warnings)
      : schema.parse({});
  const scratch = await readDocument(join(folder, 'scratch.json'), scratchSchema, warnings);
  const worlds = await optional('spatial_memory.json', spatialSchema);
  const nodes = await optional('associative_memory/nodes.json', nodesSchema);
  const rooms = Object.values(worlds)
    .flatMap((sectors) => Object.entries(sectors))
    .flatMap(([building, arenas]) => Object.keys(arenas).map((name) => ({ building, name })));
  const memories = Object.values(nodes)
    .sort((a, b) => a.node_count - b.node_count)
    .map(({ type, description, filling }) => {
      const said = type === 'chat' ? chatSchema.safeParse(filling).data : undefined;
      return [description, ...(said ?? []).map(([who, words]) => `${who}: "${words}"`)].join(' ');
    })
    // Most stored events say only that an object stood unused.
    .filter((memory) => memory !== '' && !/\bis idle$/.test(memory));
  const unknownFields = Object.keys(scratch).filter(
    (key) => scratch[key] && !Object.hasOwn(scratchSchema.shape, key) && !RUNTIME_FIELD.test(key),
  );
  return { ...scratch, unknownFields, rooms, memories: [...new Set(memories)] };
}
