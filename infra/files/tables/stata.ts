import { isUtf8 } from 'node:buffer';
import { InputError } from '../../../domain/errors.js';
import { ByteReader, decoderFor, type Decode } from './byteReader.js';
import { checkSize, readDataset, type Dataset, type Value } from './dataset.js';
import { shortestFloat, type Sheet } from './sheet.js';
import { stataDateFormat } from './stataDates.js';

// The layout is that of Stata's "help dta". From format 117 on, tags stand round each section.

const VERSIONS = [113, 114, 115, 117, 118, 119];

/** In the order of their codes. A number is a text of that many bytes. */
const NUMBER_TYPES = ['byte', 'int', 'long', 'float', 'double'] as const;
type Type = (typeof NUMBER_TYPES)[number] | 'strL' | number;
const WIDTHS = { byte: 1, int: 2, long: 4, float: 4, double: 8, strL: 8 };

/** The value that stands for `.` in each type. `.a` to `.z` follow it. */
const FIRST_MISSING = { byte: 101, int: 32_741, long: 2_147_483_621 };
const FIRST_MISSING_FLOAT = { float: 2 ** 127, double: 2 ** 1023 };

const MAX_VARIABLES = 120_000;

/** A Stata file (`.dta`). */
export const readStata = (path: string, bytes: Buffer): Sheet =>
  readDataset(path, 'Stata', () => new StataFile(path, bytes).read());

class StataFile {
  readonly #file: ByteReader;
  readonly #version: number;
  readonly #hasTags: boolean;
  readonly #nameWidth: number;
  readonly #decode: Decode;

  constructor(
    private readonly path: string,
    bytes: Buffer,
  ) {
    const file = new ByteReader(bytes);
    this.#file = file;
    this.#hasTags = file.accept('<stata_dta>');
    this.#tag('<header><release>');
    this.#version = this.#hasTags ? Number(file.take(3).toString()) : file.uint(1);
    if (!VERSIONS.includes(this.#version))
      throw new InputError(
        `${path} is in Stata's format ${this.#version}, and only 113 to 119 are read. Save it in Stata with "saveold NAME, version(13)".`,
      );
    this.#tag('</release><byteorder>');
    const order = file.take(3);
    file.isLittleEndian = this.#hasTags ? order.toString() === 'LSF' : order[0] === 2;
    this.#nameWidth = this.#version < 118 ? 33 : 129;
    const utf8 = decoderFor('utf-8');
    const western = decoderFor('windows-1252');
    // An old file does not name its encoding, and Stata does not convert it when saving it anew.
    this.#decode = (text) => {
      if (isUtf8(text)) return text.toString();
      return this.#version < 118 || /\ufffd|^[\0-\x7f]*$/.test(utf8(text))
        ? western(text)
        : utf8(text);
    };
  }

  read(): Dataset {
    const file = this.#file;
    const version = this.#version;
    const { columnCount, rowCount } = this.#readSize();
    const list = <Item>(tag: string, readItem: () => Item): Item[] =>
      this.#section(tag, () => Array.from({ length: columnCount }, readItem));
    const texts = (tag: string, width: number) => list(tag, () => this.#text(file.take(width)));

    const types = list('variable_types', () => this.#readType());
    const names = texts('varnames', this.#nameWidth);
    this.#section('sortlist', () => file.skip((columnCount + 1) * (version < 119 ? 2 : 4)));
    const formats = texts('formats', version < 114 ? 12 : version < 118 ? 49 : 57);
    const labelSetNames = texts('value_label_names', this.#nameWidth);
    const labels = texts('variable_labels', version < 118 ? 81 : 321);
    this.#section('characteristics', () => this.#skipCharacteristics());
    const widths = types.map((type) => (typeof type === 'number' ? type : WIDTHS[type]));
    const rowWidth = widths.reduce((sum, width) => sum + width, 0);
    const data = this.#section('data', () => file.part(rowCount * rowWidth));
    const longTexts = this.#section('strls', () => this.#readLongTexts());
    const labelSets = this.#section('value_labels', () => this.#readLabelSets());
    this.#tag('</stata_dta>');

    const columns = types.map((type, at) => {
      const isText = typeof type === 'number' || type === 'strL';
      const labelSet = labelSets.get(labelSetNames[at] ?? '');
      return {
        name: names[at] ?? '',
        label: labels[at] ?? '',
        format: stataDateFormat(formats[at] ?? ''),
        isMissing: (value: Value) => !isText && typeof value === 'string',
        labelOf: (value: Value) => {
          const label = labelSet?.get(value);
          return label && this.#text(label);
        },
      };
    });
    const readRow = (): Value[] => types.map((type) => this.#readValue(data, type, longTexts));
    function* rows(): Generator<Value[]> {
      for (let row = 0; row < rowCount; row++) yield readRow();
    }
    return { columns, rowCount, rows: rows() };
  }

  #tag(text: string): void {
    if (this.#hasTags) this.#file.expect(text);
  }

  #section<Content>(tag: string, read: () => Content): Content {
    this.#tag(`<${tag}>`);
    const content = read();
    this.#tag(`</${tag}>`);
    return content;
  }

  #text(field: Buffer): string {
    const end = field.indexOf(0);
    return this.#decode(end < 0 ? field : field.subarray(0, end));
  }

  #readSize(): { columnCount: number; rowCount: number } {
    const file = this.#file;
    this.#tag('</byteorder>');
    const columnCount = this.#section('K', () => file.uint(this.#version < 119 ? 2 : 4));
    const rowCount = this.#section('N', () => file.uint(this.#version < 118 ? 4 : 8));
    if (columnCount > MAX_VARIABLES) throw new Error(`it claims ${columnCount} variables`);
    checkSize(this.path, 'Stata', columnCount, rowCount);
    const labelLengthBytes = this.#version < 118 ? 1 : 2;
    this.#section('label', () => file.skip(this.#hasTags ? file.uint(labelLengthBytes) : 81));
    this.#section('timestamp', () => file.skip(this.#hasTags ? file.uint(1) : 18));
    this.#tag('</header>');
    if (this.#hasTags) this.#section('map', () => file.skip(14 * 8));
    return { columnCount, rowCount };
  }

  #readType(): Type {
    const code = this.#file.uint(this.#hasTags ? 2 : 1);
    if (code === 32_768) return 'strL';
    const type = NUMBER_TYPES[this.#hasTags ? 65_530 - code : code - 251];
    if (!type && code > 2045) throw new Error(`it has a variable of the unknown type ${code}`);
    return type ?? code;
  }

  #skipCharacteristics(): void {
    const file = this.#file;
    while (this.#hasTags ? file.accept('<ch>') : file.uint(1) !== 0) {
      file.skip(file.uint(4));
      this.#tag('</ch>');
    }
    if (!this.#hasTags) file.skip(4);
  }

  /** By the variable and the row in which each first stands. */
  #readLongTexts(): Map<string, string> {
    const file = this.#file;
    const texts = new Map([['0 0', '']]);
    while (this.#hasTags && file.accept('GSO')) {
      const key = `${file.uint(4)} ${file.uint(this.#version < 118 ? 4 : 8)}`;
      file.skip(1);
      texts.set(key, this.#text(file.take(file.uint(4))));
    }
    return texts;
  }

  /** Each label is given as the bytes from its start on, since most are never needed. */
  #readLabelSets(): Map<string, Pick<Map<Value, Buffer>, 'get'>> {
    const file = this.#file;
    const sets = new Map<string, Pick<Map<Value, Buffer>, 'get'>>();
    while (this.#hasTags ? file.accept('<lbl>') : file.remaining > 0) {
      const length = file.uint(4);
      const name = this.#text(file.take(this.#nameWidth));
      file.skip(3);
      const table = file.part(length);
      const count = table.uint(4);
      const textLength = table.uint(4);
      const offsets = table.part(4 * count);
      const starts = new Map<Value, number>();
      while (offsets.remaining > 0) starts.set(readWhole(table, 'long'), offsets.uint(4));
      const text = table.take(textLength);
      sets.set(name, {
        get: (value) => (starts.has(value) ? text.subarray(starts.get(value)) : undefined),
      });
      this.#tag('</lbl>');
    }
    return sets;
  }

  #readValue(data: ByteReader, type: Type, longTexts: ReadonlyMap<string, string>): Value {
    if (typeof type === 'number') return this.#text(data.take(type));
    if (type === 'float' || type === 'double') return readFloat(data, type);
    if (type !== 'strL') return readWhole(data, type);
    const variableBytes = this.#version === 117 ? 4 : this.#version === 118 ? 2 : 3;
    const text = longTexts.get(`${data.uint(variableBytes)} ${data.uint(8 - variableBytes)}`);
    if (text === undefined) throw new Error('a long text is absent');
    return text;
  }
}

/** `.a` is the first of the 26 missing values that have a code. */
const missingValue = (index: number): Value =>
  index >= 1 && index <= 26 ? `.${String.fromCharCode(96 + index)}` : null;

function readWhole(data: ByteReader, type: keyof typeof FIRST_MISSING): Value {
  const value = data.int(WIDTHS[type]);
  return value < FIRST_MISSING[type] ? value : missingValue(value - FIRST_MISSING[type]);
}

function readFloat(data: ByteReader, type: keyof typeof FIRST_MISSING_FLOAT): Value {
  const value = data[type]();
  const first = FIRST_MISSING_FLOAT[type];
  if (value >= first) return missingValue((value / first - 1) * 4096);
  return type === 'float' ? shortestFloat(value, 24) : value;
}
