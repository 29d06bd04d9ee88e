import { decoderFor, type ByteReader, type Decode } from './byteReader.js';
import { clockText, dateText, type Declaration } from './dataset.js';

// The layout is that of "System File Format" in the PSPP Developers Guide.

/** A case is a row of slots. A number fills one, and a text as many as it needs. */
export const SLOT_BYTES = 8;

/** A text of over 255 bytes is stored as several variables: one for each 252 bytes of its width. */
const WIDTH_PER_SEGMENT = 252;

const RECORD = { variable: 2, labels: 3, labelled: 4, document: 6, extension: 7, end: 999 };
const EXTENSION = {
  machine: 3,
  longNames: 13,
  longTexts: 14,
  encoding: 20,
  textLabels: 21,
  textMissing: 22,
};

const EPOCH_MS = Date.UTC(1582, 9, 14);
/** DATE, DATETIME, ADATE, JDATE, MOYR, QYR, WKYR, EDATE, SDATE and YMDHMS. */
const DATE_FORMATS = [20, 22, 23, 24, 28, 29, 30, 38, 39, 41];
/** TIME, DTIME and MTIME. */
const TIME_FORMATS = [21, 25, 40];

/** The code pages that are not called `windows-N`. Old versions write 2 or 3 whatever they use. */
const CODE_PAGES: Readonly<Record<number, string>> = {
  2: 'windows-1252',
  3: 'windows-1252',
  932: 'shift_jis',
  936: 'gbk',
  949: 'euc-kr',
  950: 'big5',
  20127: 'ascii',
  28591: 'iso-8859-1',
  28592: 'iso-8859-2',
  28605: 'iso-8859-15',
  65001: 'utf-8',
};

type Labels = readonly (readonly [value: ByteReader, label: Buffer])[];

/** A variable as it is stored. Its texts stay bytes, since the encoding is declared after them. */
interface Stored {
  /** With a character for each byte. */
  readonly shortName: string;
  /** Of a text. It is 0 for a number. */
  readonly width: number;
  readonly offset: number;
  readonly formatType: number;
  readonly label: Buffer;
  readonly missingRange?: readonly [low: number, high: number];
  missing: readonly ByteReader[];
  labels: Labels;
}

export interface SpssColumn extends Declaration {
  /** Where its parts are in a case. A number has one, of width 0. */
  readonly segments: readonly Pick<Stored, 'offset' | 'width'>[];
}

export interface Dictionary {
  readonly columns: readonly SpssColumn[];
  readonly caseBytes: number;
  /** Also removes the spaces that pad a text. */
  readonly decode: Decode;
}

/** Reads the records between a file's header and its data. */
export function readDictionary(file: ByteReader): Dictionary {
  const bySlot: (Stored | undefined)[] = [];
  const extensions = new Map<number, ByteReader>();
  for (let record = file.int(4); record !== RECORD.end; record = file.int(4)) {
    if (record === RECORD.variable) bySlot.push(readVariable(file, bySlot.length * SLOT_BYTES));
    else if (record === RECORD.labels) readLabels(file, bySlot);
    else if (record === RECORD.document) file.skip(80 * file.uint(4));
    else if (record === RECORD.extension)
      extensions.set(file.int(4), file.part(file.uint(4) * file.uint(4)));
    else throw new Error(`it has a record of the unknown type ${record}`);
  }
  file.skip(4);

  const decodeAll = decoderFor(encodingOf(extensions));
  const decode: Decode = (bytes) => decodeAll(withoutPadding(bytes));
  const stored = bySlot.filter((variable) => variable !== undefined);
  const longNames = pairsIn(extensions.get(EXTENSION.longNames));
  const nameOf = ({ shortName }: Stored): string =>
    decode(Buffer.from(longNames.get(shortName) ?? shortName, 'latin1'));
  const byName = new Map(stored.map((one) => [nameOf(one).toLowerCase(), one]));
  readTextExtensions(extensions, (name) => byName.get(decode(name).toLowerCase()));

  const longWidths = pairsIn(extensions.get(EXTENSION.longTexts));
  const labelMaps = new Map<Labels, Map<number | string, Buffer>>();
  const columns: SpssColumn[] = [];
  let next = 0;
  for (const [at, variable] of stored.entries()) {
    if (at < next) continue;
    const { width, labels, missingRange } = variable;
    const longWidth = parseInt(longWidths.get(variable.shortName) ?? '');
    next = at + (longWidth > 0 ? Math.ceil(longWidth / WIDTH_PER_SEGMENT) : 1);
    const valueOf = (value: ByteReader): number | string => {
      value.offset = 0;
      return width === 0 ? value.double() : decode(value.bytes);
    };
    const missing = variable.missing.map(valueOf);
    // Many variables may share one set of labels.
    const labelMap =
      labelMaps.get(labels) ?? new Map(labels.map(([value, label]) => [valueOf(value), label]));
    if (labels.length > 0) labelMaps.set(labels, labelMap);
    const [low, high] = missingRange ?? [Infinity, -Infinity];
    columns.push({
      name: nameOf(variable),
      label: decode(variable.label),
      segments: stored.slice(at, next),
      format: formatOf(variable.formatType),
      isMissing: (value) =>
        missing.includes(value) || (typeof value === 'number' && value >= low && value <= high),
      labelOf(value) {
        const label = labelMap.get(value);
        return label && decode(label);
      },
    });
  }
  return { columns, caseBytes: bySlot.length * SLOT_BYTES, decode };
}

function withoutPadding(bytes: Buffer): Buffer {
  let end = bytes.length;
  while (bytes[end - 1] === 0x20 || bytes[end - 1] === 0) end--;
  return bytes.subarray(0, end);
}

/** Gives nothing for a slot that continues a text. */
function readVariable(file: ByteReader, offset: number): Stored | undefined {
  const width = file.int(4);
  const hasLabel = file.int(4) !== 0;
  // A negative count means that the first two values are the ends of a range.
  const missingCount = file.int(4);
  if (Math.abs(missingCount) > 3 || width > 255) throw new Error('a variable is damaged');
  const formatType = (file.uint(4) >> 16) & 0xff;
  file.skip(4);
  const shortName = withoutPadding(file.take(8)).toString('latin1');
  const label = file.take(hasLabel ? file.uint(4) : 0);
  file.skip(-label.length & 3);
  const missingRange = missingCount < 0 ? ([file.double(), file.double()] as const) : undefined;
  const length = missingRange ? -missingCount - 2 : missingCount;
  const missing = Array.from({ length }, () => file.part(SLOT_BYTES));
  if (width < 0) return undefined;
  return { shortName, width, offset, formatType, label, missingRange, missing, labels: [] };
}

/** A set of value labels, and then the variables that have it. */
function readLabels(file: ByteReader, bySlot: readonly (Stored | undefined)[]): void {
  const labels = repeat(file.uint(4), () => {
    const value = file.part(SLOT_BYTES);
    const label = file.take(file.uint(1));
    file.skip(-(label.length + 1) & 7);
    return [value, label] as const;
  });
  if (file.int(4) !== RECORD.labelled) throw new Error('some value labels have no variable');
  for (const slot of repeat(file.uint(4), () => file.uint(4))) {
    const variable = bySlot[slot - 1];
    if (variable) variable.labels = labels;
  }
}

/** It reserves no room, since a damaged file may give any count. */
function repeat<Item>(count: number, read: () => Item): Item[] {
  const items: Item[] = [];
  while (items.length < count) items.push(read());
  return items;
}

/** The value labels and missing values of texts that are wider than a slot. */
function readTextExtensions(
  extensions: ReadonlyMap<number, ByteReader>,
  find: (name: Buffer) => Stored | undefined,
): void {
  const labels = extensions.get(EXTENSION.textLabels);
  while (labels?.remaining) {
    const variable = find(labels.take(labels.uint(4)));
    labels.skip(4);
    const pairs = repeat(
      labels.uint(4),
      () => [labels.part(labels.uint(4)), labels.take(labels.uint(4))] as const,
    );
    if (variable) variable.labels = pairs;
  }
  const missing = extensions.get(EXTENSION.textMissing);
  while (missing?.remaining) {
    const variable = find(missing.take(missing.uint(4)));
    const count = missing.uint(1);
    const width = missing.uint(4);
    const values = repeat(count, () => missing.part(width));
    if (variable) variable.missing = values;
  }
}

/** From `SHORT=value`, with tabs between. */
function pairsIn(extension: ByteReader | undefined): Map<string, string> {
  const pairs = extension?.bytes.toString('latin1').split('\t') ?? [];
  return new Map(
    pairs.map((pair) => {
      const [name = '', value = ''] = pair.split('=');
      return [name, value];
    }),
  );
}

function encodingOf(extensions: ReadonlyMap<number, ByteReader>): string {
  const named = extensions.get(EXTENSION.encoding)?.bytes.toString('latin1');
  if (named && !/^(cp|windows-)\d+$/i.test(named)) return named;
  const machine = extensions.get(EXTENSION.machine);
  machine?.skip(7 * 4);
  const page = named ? Number(named.replace(/\D+/, '')) : machine?.int(4) || 1252;
  return CODE_PAGES[page] ?? `windows-${page}`;
}

function formatOf(type: number): Declaration['format'] {
  if (DATE_FORMATS.includes(type)) return (seconds) => dateText(EPOCH_MS + seconds * 1000);
  return TIME_FORMATS.includes(type) ? clockText : undefined;
}
