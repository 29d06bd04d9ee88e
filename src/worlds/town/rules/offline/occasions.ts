import { DAY_MINUTES, findTimes, type TimeOfDay } from '../clock.js';
import type { TimeSpan } from '../state.js';
import { TOMORROW, type News } from './news.js';
import { buildingIn } from './parsedPrompt.js';

/* News that has a time of day tells of an occasion. `today` is a prompt's date. */

const DAY_MS = DAY_MINUTES * 60_000;
const USUAL_MINUTES = 120;

const MONTHS =
  'jan feb|fév mar apr|avr may|mai jun|juin jul|juil aug|aoû sep oct nov dec|déc'.split(' ');
/** From Sunday, as `Date` counts them. */
const WEEKDAYS = [
  /sunday|dimanche|(周|星期)[日天]/i,
  /monday|lundi|(周|星期)一/i,
  /tuesday|mardi|(周|星期)二/i,
  /wednesday|mercredi|(周|星期)三/i,
  /thursday|jeudi|(周|星期)四/i,
  /friday|vendredi|(周|星期)五/i,
  /saturday|samedi|(周|星期)六/i,
];
const MONTH = String.raw`(?<month>${MONTHS.join('|')})\p{L}*\.?`;
const DATES = [
  String.raw`\d{4}-(?<month>\d\d)-(?<day>\d\d)`,
  String.raw`(?<month>\d+)月(?<day>\d+)[日号]`,
  String.raw`\b${MONTH} (?<day>\d{1,2})(?![\d:])`,
  String.raw`(?<![\d:])(?<day>\d{1,2})(?:st|nd|rd|th|er)? (?:of )?${MONTH}`,
].map((pattern) => new RegExp(pattern, 'iu'));

export interface Occasion extends TimeSpan {
  /** Days from today. */
  readonly inDays: number;
}

/** The days until the date in a text, in whichever year is nearest. */
function daysUntilDate(text: string, today: Date): number | undefined {
  const { month, day } = DATES.map((date) => date.exec(text)?.groups).find(Boolean) ?? {};
  if (!month) return undefined;
  const index = /\d/.test(month)
    ? Number(month) - 1
    : MONTHS.findIndex((names) => names.split('|').includes(month.toLowerCase()));
  return [-1, 0, 1]
    .map((years) => Date.UTC(today.getUTCFullYear() + years, index, Number(day)))
    .map((ms) => (ms - today.getTime()) / DAY_MS)
    .reduce((a, b) => (Math.abs(b) < Math.abs(a) ? b : a));
}

/** A weekday is the first such from the day on which the news was learned. */
function daysUntilWeekday({ text, daysAgo }: News, today: Date): number | undefined {
  const weekday = WEEKDAYS.findIndex((pattern) => pattern.test(text));
  return weekday < 0 ? undefined : ((weekday - today.getUTCDay() + daysAgo + 7) % 7) - daysAgo;
}

export function occasionIn(news: News, today: string): Occasion | undefined {
  const { text, daysAgo } = news;
  const [from, to] = findTimes(text);
  if (!from) return undefined;
  const minuteOf = ({ minute, ambiguous }: TimeOfDay): number =>
    ambiguous && minute < 9 * 60 ? minute + DAY_MINUTES / 2 : minute;
  const start = minuteOf(from);
  const end = to && minuteOf(to) > start ? minuteOf(to) : start + USUAL_MINUTES;
  const date = new Date(`${today.slice(-10)}T00:00:00Z`);
  const inDays =
    daysUntilDate(text, date) ??
    daysUntilWeekday(news, date) ??
    Number(TOMORROW.test(text)) - daysAgo;
  return { start, end, inDays };
}

export interface Invitation extends TimeSpan {
  readonly building: string;
}

/** Where and when to go today, if the news says so. */
export function invitationIn(
  news: News,
  buildings: readonly string[],
  today: string,
): Invitation | undefined {
  const occasion = occasionIn(news, today);
  if (occasion?.inDays !== 0 || /cancel|closed|annul|取消/i.test(news.text)) return undefined;
  const building = buildingIn(news.text, buildings);
  return building === undefined
    ? undefined
    : { building, start: occasion.start, end: occasion.end };
}
