import { tableFromIPC, Type } from '@uwdata/flechette';
import type { FileMetaData } from 'hyparquet';
import { z } from 'zod';
import { InputError } from '../../../domain/errors.js';

/*
 * Parquet has no time zones, durations, periods or indexes. pandas, Polars and R's arrow keep those in
 * the file's metadata, and store plain numbers. This shows them as pandas does.
 */

export type Format = (value: unknown) => unknown;

/** An index of evenly spaced numbers, for which pandas stores no column. */
export interface RangeIndex {
  readonly name: string;
  readonly start: number;
  readonly step: number;
}

export interface FrameTypes {
  /** By column. */
  readonly formats: ReadonlyMap<string, Format>;
  /** The stored columns that are the index. */
  readonly indexColumns: readonly string[];
  readonly range?: RangeIndex;
}

const pandasSchema = z.object({
  index_columns: z.array(
    z.union([z.string(), z.object({ name: z.unknown(), start: z.number(), step: z.number() })]),
  ),
  columns: z.array(
    z.object({
      field_name: z.string().nullish(),
      numpy_type: z.string().nullish(),
      metadata: z.object({ timezone: z.string().nullish() }).nullish(),
    }),
  ),
});

export function readFrameTypes(path: string, { key_value_metadata }: FileMetaData): FrameTypes {
  const entry = (name: string): string | undefined =>
    key_value_metadata?.find(({ key }) => key === name)?.value;
  const pandas = pandasSchema.safeParse(JSON.parse(entry('pandas') ?? 'null')).data;
  const formats = new Map<string, Format>();
  for (const { field_name: name, numpy_type: type, metadata } of pandas?.columns ?? []) {
    if (!name) continue;
    const [, frequency] = /^period\[(.+)\]$/.exec(type ?? '') ?? [];
    const [, closed] = /^interval\[.*, (\w+)\]$/.exec(type ?? '') ?? [];
    if (metadata?.timezone) formats.set(name, inZone(metadata.timezone));
    else if (frequency) formats.set(name, asPeriod(frequency, `${path}: "${name}"`));
    else if (closed) formats.set(name, asInterval(closed));
  }
  const arrow = entry('ARROW:schema');
  const fields = arrow
    ? tableFromIPC(new Uint8Array(Buffer.from(arrow, 'base64'))).schema.fields
    : [];
  for (const { name, type } of fields) {
    if (type.typeId === Type.Duration) formats.set(name, asDuration(3 * type.unit));
    else if (type.typeId === Type.Timestamp && type.timezone)
      formats.set(name, inZone(type.timezone));
  }
  const index = pandas?.index_columns ?? [];
  const range = index.find((one) => typeof one !== 'string');
  return {
    formats,
    indexColumns: index.filter((one) => typeof one === 'string'),
    range: typeof range?.name === 'string' ? { ...range, name: range.name } : undefined,
  };
}

/** `2024-02-13 09:30:00-05:00`. A zone is a name, or an offset such as `+02:00`. */
function inZone(timeZone: string): Format {
  if (timeZone === 'UTC') return (value) => value;
  const names = /^[+-]\d\d:\d\d$/.test(timeZone)
    ? undefined
    : new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  return (value) => {
    if (!(value instanceof Date)) return value;
    const [offset = '+00:00'] =
      /[+-]\d\d:\d\d(:\d\d)?$/.exec(names?.format(value) ?? timeZone) ?? [];
    const [hours = 0, minutes = 0, seconds = 0] = offset.slice(1).split(':').map(Number);
    const aheadMs =
      (offset.startsWith('-') ? -1000 : 1000) * (3600 * hours + 60 * minutes + seconds);
    const clock = new Date(value.getTime() + aheadMs).toISOString();
    return `${clock.slice(0, 10)} ${clock.slice(11, 19)}${offset}`;
  };
}

const SECONDS_PER_DAY = 86_400n;

/** `0 days 07:30:00`, from a count of seconds with so many decimal `digits`. */
function asDuration(digits: number): Format {
  const perSecond = 10n ** BigInt(digits);
  const perDay = SECONDS_PER_DAY * perSecond;
  return (value) => {
    if (typeof value !== 'bigint') return value;
    const rest = ((value % perDay) + perDay) % perDay;
    const clock = new Date(Number(rest / perSecond) * 1000).toISOString().slice(11, 19);
    const decimals = String(rest % perSecond).padStart(digits, '0');
    const fraction = rest % perSecond === 0n ? '' : `.${decimals.padEnd(6, '0')}`;
    return `${(value - rest) / perDay} days ${value < 0n ? '+' : ''}${clock}${fraction}`;
  };
}

const isoAt = (ms: number, length: number): string =>
  new Date(ms).toISOString().slice(0, length).replace('T', ' ');

/** By pandas' frequency, a period's name from its number since 1970. */
const PERIODS: readonly [RegExp, (count: number) => string][] = [
  [/^[AY](-\w+)?$/, (years) => String(1970 + years)],
  [/^Q(-\w+)?$/, (count) => `${1970 + Math.floor(count / 4)}Q${(((count % 4) + 4) % 4) + 1}`],
  [/^M$/, (months) => isoAt(Date.UTC(1970, months), 7)],
  [/^D$/, (days) => isoAt(days * 86_400_000, 10)],
  [/^h$/i, (hours) => isoAt(hours * 3_600_000, 16)],
];

function asPeriod(frequency: string, where: string): Format {
  const [, nameOf] = PERIODS.find(([pattern]) => pattern.test(frequency)) ?? [];
  if (nameOf) return (value) => nameOf(Number(value));
  throw new InputError(
    `${where} holds periods of the kind ${frequency}, which are not read. Convert the column with .astype(str), and write the file again.`,
  );
}

/** `(18, 30]`. */
function asInterval(closed: string): Format {
  const opening = closed === 'left' || closed === 'both' ? '[' : '(';
  const closing = closed === 'right' || closed === 'both' ? ']' : ')';
  return (value) => {
    const { left, right } = value as Record<string, number | bigint | Date>;
    if (typeof left === 'object') return value;
    return `${opening}${String(left)}, ${String(right)}${closing}`;
  };
}
