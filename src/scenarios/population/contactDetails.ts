import { isIP } from 'node:net';
import type { PeopleTable } from './table.js';
import type { Column } from './column.js';

/** A column is judged by its first cells that are filled. */
const SAMPLE_CELLS = 1000;
/** With this share of contact details among its cells, a column is one of contact details. */
const MIN_SHARE = 0.3;
const MAX_DETAIL_CHARACTERS = 120;

const EMAIL = /[\p{L}\d._%+-]{1,64}@[\p{L}\d-]{1,63}(\.[\p{L}\d-]{1,63}){0,4}\.\p{L}{2,24}/u;
/** With a country code, with a leading 0, or as North America writes them. */
const PHONE =
  /(?<![\w.+-])(\+[1-9](?:[ .()-]{0,2}\d){8,14}|\(?0[1-9](?:[ )/-]{0,2}\d){8,10}|(1[ -])?(\(\d{3}\) ?|\d{3}[.-])\d{3}[.-]\d{4})(?![\w-]|[.:,]\d)/;
const COORDINATES = /^[[(]?-?\d{1,3}\.\d{3,}[,; ]+-?\d{1,3}\.\d{3,}[\d\s.,-]*[\])]?$/;

const isDetail = (cell: string): boolean =>
  cell.length <= MAX_DETAIL_CHARACTERS &&
  (EMAIL.test(cell) ||
    PHONE.exec(cell)?.[0] === cell ||
    (cell.length > 6 && isIP(cell) !== 0) ||
    COORDINATES.test(cell));

/**
 * Words of a heading, each with what its cells must look like. So `work_phone` is a contact detail,
 * and `phone_brand` and `email_use` are not.
 */
const HEADINGS: readonly (readonly [heading: RegExp, cell: RegExp])[] = [
  [
    /phone|mobil|telef|\b(tel|cell|fax|whatsapp|contact)\b|电话|手机/,
    /^[ +().\/-]*(\d[ ().\/-]*){7,15}$/,
  ],
  [/\b(ip|ipaddr)\b|ipaddress/, /^[\da-f*x]+([.:]+[\da-f*x]+){3,}$/i],
  [/latitude|longitude|\b(lat|lon|lng|long|gps|geo\w*|coord\w*)\b/, /^-?\d{1,3}[.,]\d{2,}/],
  [/\b(address|addr|street|adresse)\b/, /^(?=.*\d)(?=.*\p{L}{2}).* /u],
];

/** `workPhone2` and `work_phone_2` are both `work phone`. */
const wordsIn = ({ heading, label = '' }: Column): string =>
  `${heading} ${label}`
    .replace(/(?<=\p{Ll})(?=\p{Lu})/gu, ' ')
    .toLowerCase()
    .replace(/[^\p{L}]+/gu, ' ');

export function sampleCells({ cells }: Column): string[] {
  const sample: string[] = [];
  for (const cell of cells) {
    if (cell !== undefined) sample.push(cell);
    if (sample.length === SAMPLE_CELLS) break;
  }
  return sample;
}

/** Whether a column holds e-mail or IP addresses, phone numbers, street addresses or coordinates. */
export function holdsContactDetails(column: Column): boolean {
  const sample = sampleCells(column);
  const words = wordsIn(column);
  const headed = HEADINGS.filter(([heading]) => heading.test(words));
  const details = sample.filter(
    (cell) =>
      isDetail(cell) ||
      (cell.length <= MAX_DETAIL_CHARACTERS && headed.some(([, looks]) => looks.test(cell))),
  );
  return details.length > 0 && details.length >= MIN_SHARE * sample.length;
}

/** Warns of a contact detail inside a text that the model reads, such as an open answer. */
export function contactsInTexts(columns: readonly Column[], table: PeopleTable): string[] {
  return columns.flatMap(({ heading, cells }) => {
    const row = cells.findIndex(
      (cell = '') =>
        cell.length > 6 && ((cell.includes('@') && EMAIL.test(cell)) || PHONE.test(cell)),
    );
    if (row < 0) return [];
    return `${table.where(row)}: "${heading}" seems to hold an e-mail address or a phone number, and reaches the model. Edit it, or list the column under "hide".`;
  });
}
