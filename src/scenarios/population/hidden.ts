import { foldName } from '../../../infra/files/names.js';
import { isFirstRevision } from '../../../infra/files/reading.js';
import { parseListLiteral } from '../cells.js';
import { isPersonalDetail, isWeight } from './attributes.js';
import { holdsContactDetails, sampleCells } from './contactDetails.js';
import type { PeopleTable } from './table.js';
import { type Column, isIdentifier } from './column.js';

/** Why a column is kept from the model, in the words that the user is shown. */
export type HiddenReason =
  | 'listed under "hide"'
  | 'not in the template'
  | 'what the study compares'
  | 'row numbers'
  | 'ids'
  | 'survey weights'
  | 'contact or personal details'
  | "a survey tool's records"
  | "a platform's records";

/** What pandas, R and spreadsheets call a column of row numbers. */
const ROW_HEADING = /^(unnamed:\d+(\.\d+)*|\.\.\.\d+|level\d|rownames?|index\.\d+)$/;
/** Those that may also head real data. */
const LIKELY_ROW_HEADING =
  /^(column\d+|x(\.?\d)?|v1|#|№|n|n[or]\.?|s\.?no\.?|num|number|obs|序号)$/;
/** In a table with fewer rows, real values may count up by chance. */
const MIN_COUNTED_ROWS = 8;

const anyOf = (...lists: string[]): RegExp => new RegExp(`^(${lists.join('|')})$`);

/** Headings, as `foldName` writes them, that only survey tools use. */
const TOOL_HEADING = anyOf(
  // Qualtrics
  'responseid|responseset|responsetype|recordeddate|duration\\(inseconds\\)|distributionchannel',
  'userlanguage|recipient(firstname|lastname|name|email)|external(data)?reference|locationaccuracy',
  'q(recaptcha|relevantid|ballotbox|totalduration|url|datapolicy|unanswered|straightlining).*',
  '.*(firstclick|lastclick|pagesubmit|clickcount)',
  // SurveyMonkey, Microsoft Forms and LimeSurvey
  'collectorid|customdata\\d*|completiontime|lastmodifiedtime',
  'submitdate|lastpage|startlanguage|datestamp|refurl|datesubmitted|datelastaction|interviewtime',
  // Prolific and Mechanical Turk
  'submissionid|completioncode|totalapprovals|customstudytncsacceptedat',
  'hitid|hittypeid|assignment(id|status)|worktimeinseconds|.*approvalrate|autoapprovaltime',
  // REDCap, KoboToolbox and ODK
  'redcap.+|submission(time|date)|validationstatus|submittedby|deviceid|instanceid|useragent',
);

/** Headings that are a tool's only in a table that has one of those. */
const LIKELY_TOOL_HEADING = anyOf(
  '(start|end|submit|accept|creation|approval)(date|time)?|datestarted|status|progress|finished',
  '(started|completed|reviewed|archived)at|timetaken|duration|seed|token',
  '(.*\\d|metainfo)(browser|version|operatingsystem|resolution)',
);

/** Qualtrics' order of display, REDCap's state of a form, and the own columns of KoboToolbox. */
const TOOL_AFFIX = /_DO(_|$)|^DO-|_complete$|^_[a-z_]+$/;
const TIME_STAMP = /time ?stamp$|^(created|updated|submitted)[ _]?(at|on)$/i;

const FIRST_QUALTRICS_HEADING =
  /^((Start|End|Recorded)Date|Status|Progress|Duration.*|Finished|Recipient\w+|External\w+|DistributionChannel|UserLanguage)$/;

/** Lists of accounts, of posts' ids, or of the activity in each hour, as OASIS has them. */
const PLATFORM_LIST = /follow|friend|activity|ids?(list)?$/;
/** A longer list of numbers is no answer to a question. */
const MAX_ANSWER_NUMBERS = 11;

/** Gives the reason why a column of this table is of no use to a model, or should not reach one. */
export function reasonsToHide(table: PeopleTable): (column: Column) => HiddenReason | undefined {
  const isQualtrics = !!table.find('ResponseId') && !!table.find('StartDate');
  const isFromTool = table.columns.some(({ heading }) => TOOL_HEADING.test(foldName(heading)));
  const isToolRecord = ({ heading }: Column): boolean =>
    TOOL_HEADING.test(foldName(heading)) ||
    TIME_STAMP.test(heading) ||
    (isFromTool && (LIKELY_TOOL_HEADING.test(foldName(heading)) || TOOL_AFFIX.test(heading)));
  return (column) => {
    if (isPersonalDetail(column)) return 'contact or personal details';
    if (isQualtrics && FIRST_QUALTRICS_HEADING.test(column.heading))
      return "a survey tool's records";
    if (isIdentifier(column)) return column.heading === 'index' ? 'row numbers' : 'ids';
    if (isWeight(column)) return 'survey weights';
    if (isFirstRevision()) return undefined;
    if (holdsRowNumbers(column)) return 'row numbers';
    if (holdsContactDetails(column)) return 'contact or personal details';
    if (isToolRecord(column)) return "a survey tool's records";
    return holdsPlatformLists(column) ? "a platform's records" : undefined;
  };
}

function holdsRowNumbers({ heading, cells }: Column): boolean {
  const key = foldName(heading);
  if (ROW_HEADING.test(key)) return cells.every((cell = '0') => /^\d+(\.0)?$/.test(cell));
  const start = Number(cells[0]);
  const countsUp = start <= 1 && cells.every((cell, row) => cell === String(start + row));
  if (!LIKELY_ROW_HEADING.test(key))
    return countsUp && cells.length >= MIN_COUNTED_ROWS && key !== 'age';
  if (countsUp) return cells.length > 1;
  // Rows that were filtered or sorted keep their numbers.
  return (
    /^(column\d+|x|#)$/.test(key) &&
    cells.length >= MIN_COUNTED_ROWS &&
    cells.every((cell = '') => /^\d+$/.test(cell)) &&
    new Set(cells).size === cells.length
  );
}

function holdsPlatformLists(column: Column): boolean {
  const sample = sampleCells(column);
  if (sample.length === 0 || !sample.every((cell) => cell.startsWith('['))) return false;
  const lists = sample.map((cell) => parseListLiteral(cell) ?? ['?']);
  const areNumbers = lists.every((list) => list.every((item) => Number.isFinite(Number(item))));
  const isLong = lists.some((list) => list.length > MAX_ANSWER_NUMBERS);
  const isHeaded = PLATFORM_LIST.test(foldName(column.heading));
  return areNumbers ? isLong || isHeaded : isLong && isHeaded;
}
