import { InputError } from '../../domain/errors.js';

export const SPSS_START = /^\$FL[23]/;
/** Before Stata 13, a file starts with its format's number and its byte order. */
export const STATA_START = /^<stata_dta>|^[\x66-\x73][\x01\x02]\x01/;

const SIGNATURES: readonly [start: string | RegExp, remedy: string][] = [
  ['PK\x03\x04', 'is a spreadsheet or a zip archive, where text is wanted. Give a text file'],
  ['\xd0\xcf\x11\xe0', 'is an old or encrypted Office document. Save it as .xlsx, CSV or text'],
  [SPSS_START, 'is an SPSS file, where text is wanted. If a table will do, end its name in .sav'],
  [STATA_START, 'is a Stata file, where text is wanted. If a table will do, end its name in .dta'],
  [
    /^.{40}ASCII SPSS PORT FILE/s,
    'is an SPSS portable file, which is not read. Open it in SPSS or PSPP, and save it as .sav',
  ],
  [/^.{8}ENCRYPTEDSAV/s, 'is an encrypted SPSS file. Save it without a password'],
  [
    /^\0{12}\xc2\xea\x81\x60|^HEADER RECORD\*{7}LIB/,
    'is a SAS file, which is not read. Save it as .sav, .dta or CSV, with PROC EXPORT',
  ],
  [
    /^(\xef\xbb\xbf)?\s*\{\s*"Survey(Entry|Elements)"\s*:/,
    'is a Qualtrics survey (.qsf), which is not read. Copy its questions into a table with the columns id, text and choices, and put | between the choices. For its answers, export them from Qualtrics as CSV',
  ],
  ['\x1f\x8b', 'is compressed with gzip. Unpack it'],
  ['{\\rtf', 'is rich text. Save it as plain text'],
  ['%PDF', 'is a PDF. Give the text file that it was made from'],
  ['\xff\xfe\0\0', 'is in UTF-32. Save it as UTF-8'],
  ['\0\0\xfe\xff', 'is in UTF-32. Save it as UTF-8'],
  ['version https://git-lfs', 'is a Git LFS pointer. Fetch the file itself with "git lfs pull"'],
];

/** The encoding that a file's first bytes show or declare. Refuses a file that is no text. */
export function detectEncoding(path: string, bytes: Buffer): string {
  const head = bytes.toString('latin1', 0, 4096);
  const known = SIGNATURES.find(([start]) =>
    typeof start === 'string' ? head.startsWith(start) : start.test(head),
  );
  if (known) throw new InputError(`${path} ${known[1]}.`);
  if (/^(\xff\xfe|([^\0]\0){2})/.test(head)) return 'utf-16le';
  if (/^(\xfe\xff|(\0[^\0]){2})/.test(head)) return 'utf-16be';
  if (head.includes('\0') && /[\x01-\x08\x0e-\x19]|\0{8}[^\0]/.test(head)) {
    throw new InputError(`${path} is a binary file. Give a text file, saved as UTF-8.`);
  }
  // An XML declaration that can be read as ASCII is not in UTF-16, whatever it says.
  return /^<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w-]+)/i.exec(head)?.[1] ?? 'utf-8';
}

/** Decodes a whole file. One that marks no encoding and is not UTF-8 is read only if that is safe. */
export function decode(path: string, bytes: Buffer): string {
  const encoding = detectEncoding(path, bytes);
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    // Without `stream`, Node 20 reads Windows-1252 as Latin-1.
    return encoding === 'utf-8'
      ? decoder.decode(bytes)
      : decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    if (encoding === 'utf-8') return decodeLegacy(path, bytes, 1);
    throw new InputError(`${path} cannot be read as ${encoding}. Save it again as UTF-8.`);
  }
}

const decodeAs = (encoding: string, bytes: Uint8Array): string =>
  new TextDecoder(encoding).decode(bytes, { stream: true });

/**
 * What the Western, Central European and Turkish Windows code pages all read alike, where no other
 * code page makes sense of it: accented letters in Latin words, and punctuation in its place.
 */
const UNAMBIGUOUS = new RegExp(
  [
    '(?<=[a-zA-Z])[áâäçéëíîóôöúüß]{1,2}(?![^\\0-\\x7f’”])',
    '(?<![^\\0-\\x7f‘“]|[a-z])[áâäçéëíîóôöúüÁÂÄÇÉËÍÎÓÔÖÚÜ](?=[a-z]{2})',
    '(?<=\\p{L})’(?=(s|t|d|m|re|ve|ll)\\b|[A-Z][a-z])',
    '(?<![\\p{L}])[‘“](?=[\\p{L}\\d])',
    '(?<=\\S)[’”…](?![\\p{L}])',
    '(?<=[ \\d])[–—](?=[ \\d])',
  ].join('|'),
  'gu',
);

/** Decodes bytes that are not UTF-8 where that is safe, and otherwise names their first odd line. */
export function decodeLegacy(path: string, bytes: Buffer, firstLine: number): string {
  const text = decodeAs('windows-1252', bytes);
  if (!/[^\0-\x7f]/.test(text.replace(UNAMBIGUOUS, ''))) return text;
  throw notUtf8(path, bytes, firstLine);
}

function notUtf8(path: string, bytes: Buffer, firstLine: number): InputError {
  const text = bytes.toString('utf8');
  const before = text.slice(0, Math.max(0, text.indexOf('\ufffd')));
  const line = firstLine + (before.match(/\r\n?|\n/g)?.length ?? 0);
  const offset = Buffer.byteLength(before);
  const lead = /[\w ]{0,12}$/.exec(before.slice(-12))![0].length;
  const sample = decodeAs('windows-1252', bytes.subarray(offset - lead, offset + 12));
  return new InputError(
    `${path}:${line}: the text is not UTF-8, and does not say which legacy encoding (code page) it ` +
      `is in. As Windows-1252 it would read "${sample.split(/[\r\n]/)[0]}". Save the file as UTF-8 ` +
      `("CSV UTF-8" in Excel), or convert it with "iconv -f ITS_ENCODING -t UTF-8".`,
  );
}
