import { foldName } from '../names.js';
import { isFirstRevision } from '../reading.js';
import type { RawRow } from './sheet.js';

/** The header of a table, which survey tools spread over up to three rows. */
export interface Header {
  readonly headings: readonly string[];
  /** By column, the wording of its question. */
  readonly labels?: readonly string[];
  /** The line of its last row. */
  readonly lastLine: number;
}

/** Qualtrics' row of ids, as JSON or as Python writes it. */
const IMPORT_ID = /^\{\s*["']ImportId["']/;

/** No person has one of these words as the value of the column that it heads. */
const SELF_LABELLED =
  /^((start|end|recorded)date|ipaddress|respon(se|dent)id|responseset|progress|finished|duration\(inseconds\)|id|name|age)$/;

const QUESTION_CODE = /^(q|qid|v|var)_?\d[\w.#]*$/i;

/** Finds the rows that belong to the header, among the first rows `below` its `line`. */
export function readHeader(
  headings: readonly string[],
  line: number,
  below: readonly RawRow[],
): Header {
  const [second, third] = below;
  const plain = { headings, lastLine: line };
  if (!second) return plain;
  if (isFirstRevision()) {
    const hasIds = third?.cells[0]?.startsWith('{"ImportId"');
    return third && hasIds ? { headings, labels: second.cells, lastLine: third.line } : plain;
  }
  if (isImportRow(second)) return { headings, lastLine: second.line };
  const hasIds = third !== undefined && isImportRow(third);
  const lastLine = hasIds ? third.line : second.line;
  if (isLegacyQualtrics(headings, second)) {
    const named = headings.map((code, at) => legacyHeading(code, second.cells[at]));
    return { headings: named, labels: second.cells, lastLine };
  }
  if (hasIds) return { headings, labels: second.cells, lastLine };
  if (isSurveyMonkey(headings, second))
    return { headings: joinHeadings(headings, second), lastLine };
  if (!repeatsHeadings(headings, second) && !wordsQuestions(headings, second, below.slice(1)))
    return plain;
  // A heading that is merged over several columns stands in the first of them alone.
  const hasGroups = second.cells.some((cell, at) => at > 0 && cell && !headings[at]);
  if (hasGroups) return { headings: joinHeadings(headings, second), lastLine };
  const isCopy = second.cells.every((cell, at) => cell === headings[at]);
  return isCopy ? plain : { headings, labels: second.cells, lastLine };
}

const isImportRow = ({ cells }: RawRow): boolean => cells.some((cell) => IMPORT_ID.test(cell));

/** The old layout heads its own columns `V1` to `V10`, and names them in the second row. */
const isLegacyQualtrics = (headings: readonly string[], { cells }: RawRow): boolean =>
  headings.some(
    (code, at) => /^V\d+$/.test(code) && /^(ResponseID|IPAddress|StartDate)$/.test(cells[at] ?? ''),
  );

function legacyHeading(code: string, label: string | undefined): string {
  if (!/^V([1-9]|10)$/.test(code) || !label) return code;
  // That is whom the survey was sent to, and is mostly "Anonymous".
  return label === 'Name' ? 'RecipientName' : label;
}

/** Its second row names each question's options, and is empty under the respondent's id. */
function isSurveyMonkey(headings: readonly string[], { cells }: RawRow): boolean {
  const idAt = headings.findIndex((heading) => foldName(heading) === 'respondentid');
  const isOwn =
    headings.some((heading) => foldName(heading) === 'collectorid') ||
    cells.some((cell) => /^(Open-Ended )?Response$/.test(cell));
  return idAt >= 0 && !cells[idAt] && isOwn;
}

/** `Pets - Cat` and `Pets - Dog`, where `Pets` stands above the first of the two. */
function joinHeadings(headings: readonly string[], { cells }: RawRow): string[] {
  let group = '';
  return Array.from({ length: Math.max(headings.length, cells.length) }, (_, at) => {
    group = headings[at] || group;
    const own = cells[at] ?? '';
    if (own === '') return headings[at] ?? '';
    const addsNothing = /^(Open-Ended )?Response$/.test(own) || foldName(own) === foldName(group);
    return addsNothing ? group : `${group} - ${own}`;
  });
}

/** `Start Date` under `StartDate`. */
const repeatsHeadings = (headings: readonly string[], { cells }: RawRow): boolean =>
  headings.some((heading, at) => {
    const key = foldName(heading);
    return SELF_LABELLED.test(key) && key === foldName(cells[at] ?? '');
  });

/** `Do you cycle?` under `Q1`, where no later row asks anything. */
function wordsQuestions(
  headings: readonly string[],
  { cells }: RawRow,
  later: readonly RawRow[],
): boolean {
  const coded = headings.flatMap((heading, at) => (QUESTION_CODE.test(heading) ? at : []));
  const isQuestion = (cell = ''): boolean => /\S \S.*\?|？/.test(cell.slice(0, 1000));
  const asking = coded.filter(
    (at) => isQuestion(cells[at]) && !later.some((row) => isQuestion(row.cells[at])),
  );
  return (
    later.length > 0 &&
    2 * asking.length > coded.length &&
    cells.every((cell) => !/^[\d.,-]+$/.test(cell))
  );
}
