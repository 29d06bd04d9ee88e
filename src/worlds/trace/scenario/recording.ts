import { dirname } from 'node:path';
import { z } from 'zod';
import { InputError } from '../../../../domain/errors.js';
import type { Calendar } from '../../../../domain/world.js';
import { readDocument } from '../../../../infra/files/documents/document.js';
import { streamJsonEntries } from '../../../../infra/files/documents/entries.js';
import { findIn } from '../../../../infra/files/folder.js';
import { parseDateTime } from '../../../../infra/files/values.js';
import { isStep, parseStep, tileSchema } from './fields.js';
import { TRACE_CALENDAR, type ParsedTrace } from './read.js';
import { TrackBuilder, type SpokenLine } from './trackBuilder.js';

const SHAPE = '{"step": {"agent": {"movement": [x, y], ...}}}';

type RecordingSpan = Pick<ParsedTrace, 'firstStep' | 'lastStep' | 'calendar'>;

/** Reads a run of Generative Agents or GenerativeAgentsCN: movement and activities, with no calls. */
export async function readRecording(file: string, agents?: number): Promise<ParsedTrace> {
  const builder = new TrackBuilder();
  const read = (await startsWithStep(file)) ? readMasterMovement : readAllMovement;
  const timeline = await read(file, builder);
  const tracks = builder.tracks().slice(0, agents);
  if (tracks.length === 0 || timeline.firstStep > timeline.lastStep) {
    throw new InputError(`${file} records no movement. It must hold ${SHAPE}.`);
  }
  const world = { file, tracks, calls: { chunks: [], volumes: [] }, chains: [] };
  return { ...timeline, worlds: [world], warnings: [] };
}

async function startsWithStep(file: string): Promise<boolean> {
  for await (const { key, value } of streamJsonEntries(file, z.unknown(), SHAPE)) {
    if (!Array.isArray(value)) return isStep(key);
    throw new InputError(
      `${file} is the movement of a trace. Put its trace.json beside it, and give their folder.`,
    );
  }
  return true;
}

const masterStepSchema = z.record(
  z.string(),
  z.object({
    movement: tileSchema,
    pronunciatio: z.string().nullish(),
    description: z.string().nullish(),
    chat: z.array(z.tuple([z.string(), z.string()])).nullish(),
  }),
);

const metaSchema = z.object({
  start_date: z.string().optional(),
  sec_per_step: z.number().positive().default(TRACE_CALENDAR.secondsPerStep),
});

/** `master_movement.json` lists an agent only in the steps in which something about it changes. */
async function readMasterMovement(file: string, builder: TrackBuilder): Promise<RecordingSpan> {
  const chats = new Map<string, string>();
  let [firstStep, lastStep] = [Infinity, -Infinity];
  for await (const { key, value, where } of streamJsonEntries(file, masterStepSchema, SHAPE)) {
    const step = parseStep(key, where);
    [firstStep, lastStep] = [Math.min(firstStep, step), Math.max(lastStep, step)];
    for (const [name, { movement, pronunciatio, description, chat }] of Object.entries(value)) {
      builder.move(name, step, movement);
      builder.show(name, step, {
        activity: description?.split('@')[0]!.trim(),
        emoji: pronunciatio ?? undefined,
      });
      // A conversation is repeated in every entry for as long as it lasts.
      const spoken = JSON.stringify(chat ?? []);
      if (spoken !== chats.get(name)) builder.converse(name, step, chat ?? []);
      chats.set(name, spoken);
    }
  }
  return { firstStep, lastStep, calendar: await readCalendar(dirname(file)) };
}

async function readCalendar(folder: string): Promise<Calendar> {
  const file = await findIn(folder, 'meta.json');
  if (!file) return TRACE_CALENDAR;
  const meta = await readDocument(file, metaSchema);
  return {
    start: parseDateTime(meta.start_date ?? TRACE_CALENDAR.start, `${file}: start_date`),
    secondsPerStep: meta.sec_per_step,
  };
}

const frameSchema = z.record(
  z.string(),
  z.object({
    movement: tileSchema,
    action: z.string().optional(),
    description: z.string().optional(),
  }),
);

const allMovementSchema = z.object({
  start_datetime: z.string(),
  sec_per_step: z.number().positive().default(TRACE_CALENDAR.secondsPerStep),
  persona_init_pos: z.record(z.string(), tileSchema).default({}),
  all_movement: z
    .object({
      description: z.record(z.string(), z.unknown()).optional(),
      conversation: z.record(z.string(), z.string()).optional(),
    })
    .catchall(frameSchema),
});

/** GenerativeAgentsCN keeps the frames, and the conversations by their time, in `all_movement`. */
async function readAllMovement(file: string, builder: TrackBuilder): Promise<RecordingSpan> {
  const recording = await readDocument(file, allMovementSchema);
  const start = parseDateTime(recording.start_datetime, `${file}: start_datetime`);
  const secondsPerStep = recording.sec_per_step;
  const { conversation = {}, ...frames } = recording.all_movement;
  let lastStep = 0;
  for (const [name, tile] of Object.entries(recording.persona_init_pos))
    builder.move(name, 0, tile);
  for (const [key, frame] of Object.entries(frames)) {
    if (key === 'description') continue;
    const step = parseStep(key, `${file}: all_movement`);
    lastStep = Math.max(lastStep, step);
    for (const [name, { movement, action, description }] of Object.entries(
      frame as z.infer<typeof frameSchema>,
    )) {
      const [, emoji, activity] = /^(?:(\p{Extended_Pictographic}\S*) )?(.*)$/su.exec(
        action ?? description ?? '',
      )!;
      builder.move(name, step, movement);
      if (activity) builder.show(name, step, { activity, emoji });
    }
  }
  for (const [key, text] of Object.entries(conversation)) {
    const time = parseDateTime(key.replace(/^(\d{8})-/, '$1 '), `${file}: conversation`);
    const seconds = (Date.parse(`${time}Z`) - Date.parse(`${start}Z`)) / 1000;
    for (const lines of text.split('\n\n').map(parseLines)) {
      for (const speaker of new Set(lines.map(([name]) => name))) {
        builder.converse(speaker, Math.floor(seconds / secondsPerStep) + 1, lines);
      }
    }
  }
  return { firstStep: 0, lastStep, calendar: { start, secondsPerStep } };
}

function parseLines(text: string): SpokenLine[] {
  return [...text.matchAll(/^(.+?)[：:] ?(.+)$/gm)].map(([, speaker, said]) => [speaker!, said!]);
}
