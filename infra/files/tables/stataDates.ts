import { clockText, dateText } from './dataset.js';

const EPOCH_YEAR = 1960;
const EPOCH_MS = Date.UTC(EPOCH_YEAR, 0, 1);
const DAY_MS = 86_400_000;

/** The months that began after a leap second. */
const LEAP_MONTHS = `1972-07 1973-01 1974-01 1975-01 1976-01 1977-01 1978-01 1979-01 1980-01
  1981-07 1982-07 1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07
  1996-01 1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 2017-01`;
const LEAP_MS = LEAP_MONTHS.split(/\s+/).map((month) => Date.parse(month));

const withoutLeapSeconds = (ms: number): number =>
  LEAP_MS.reduce((time, leap) => (time >= leap ? time - 1000 : time), ms);

const period =
  (perYear: number, mark: string, digits = 1) =>
  (value: number): string => {
    const years = Math.floor(value / perYear);
    const part = Math.floor(value) - years * perYear + 1;
    return `${EPOCH_YEAR + years}${mark}${String(part).padStart(digits, '0')}`;
  };

const FORMATS: Readonly<Record<string, (value: number) => string>> = {
  d: (days) => dateText(EPOCH_MS + Math.floor(days) * DAY_MS),
  c: (ms) => dateText(EPOCH_MS + ms),
  C: (ms) => dateText(withoutLeapSeconds(EPOCH_MS + ms)),
  w: period(52, 'w'),
  m: period(12, '-', 2),
  q: period(4, 'Q'),
  h: period(2, 'H'),
};

/** How to write the numbers of a display format such as `%td`, if they are dates or times. */
export function stataDateFormat(format: string): ((value: number) => string) | undefined {
  if (/^%-?tc[Hh]+:MM[:.Ss_ap]*m?$/.test(format))
    return (ms) => clockText((((ms % DAY_MS) + DAY_MS) % DAY_MS) / 1000);
  // Before Stata 10, `%td` was written `%d`.
  return FORMATS[/^%-?(?:t|(?=d))(.)/.exec(format)?.[1] ?? ''];
}
