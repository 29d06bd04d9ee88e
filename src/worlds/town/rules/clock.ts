import type { Calendar } from '../../../../domain/world.js';

export const DAY_MINUTES = 24 * 60;
const HALF_DAY_MINUTES = DAY_MINUTES / 2;

/** The town counts minutes from the midnight that begins its first day. */
export class TownClock {
  readonly #midnightMs: number;
  readonly #startSeconds: number;
  readonly #secondsPerStep: number;

  constructor({ start, secondsPerStep }: Calendar) {
    this.#midnightMs = Date.parse(`${start.slice(0, 10)}T00:00:00Z`);
    this.#startSeconds = (Date.parse(`${start}Z`) - this.#midnightMs) / 1000;
    this.#secondsPerStep = secondsPerStep;
  }

  minuteAt(step: number): number {
    return Math.floor((this.#startSeconds + step * this.#secondsPerStep) / 60);
  }

  /** The first step at or after a minute. */
  stepAt(minute: number): number {
    return Math.ceil((minute * 60 - this.#startSeconds) / this.#secondsPerStep);
  }

  stepsIn(seconds: number): number {
    return Math.max(1, Math.ceil(seconds / this.#secondsPerStep));
  }

  /** Such as `Monday 2031-05-12`. */
  dateAt(minute: number): string {
    const date = new Date(this.#midnightMs + minute * 60_000);
    return `${WEEKDAYS[date.getUTCDay()]} ${date.toISOString().slice(0, 10)}`;
  }
}

const WEEKDAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];

export const dayOf = (minute: number): number => Math.floor(minute / DAY_MINUTES);

export function formatTime(minute: number): string {
  const ofDay = minute - dayOf(minute) * DAY_MINUTES;
  const digits = (value: number): string => String(value).padStart(2, '0');
  return `${digits(Math.floor(ofDay / 60))}:${digits(ofDay % 60)}`;
}

export interface TimeOfDay {
  readonly minute: number;
  /** Such as `1:00`, which may mean the afternoon. */
  readonly ambiguous: boolean;
}

const TIME = new RegExp(
  [
    String.raw`(?<named>\bnoon\b|\bmidday\b|\bmidi\b(?<!-midi)|\bmidnight\b|\bminuit\b|午夜|正午)`,
    String.raw`(?<period>凌晨|清晨|早上|早晨|上午|中午|下午|傍晚|晚上|今晚|明晚|晚|夜里)?\s*` +
      String.raw`(?<![\d:])(?<hour>\d{1,2}(?!\d)|[一二两三四五六七八九十]{1,3}(?=[点时]))` +
      String.raw`(?<mark>[:：.](?=\d\d)|\s?h(?:eures?)?(?![a-z])\s?|[点时]|\s?o'clock)?` +
      String.raw`(?<minutes>(?<=\D)[0-5]\d|半)?(?::\d\d)?` +
      String.raw`\s*(?<half>[ap]\.?m(?:[ap]m)?\b|in the (?:morning|afternoon|evening)|at night|du soir)?`,
  ].join('|'),
  'gi',
);

function readHour(text: string): number {
  if (/\d/.test(text)) return Number(text);
  const digit = (character = ''): number =>
    character === '' ? 0 : '一二三四五六七八九'.indexOf(character.replace('两', '二')) + 1;
  const [tens, ones] = text.split('十');
  return ones === undefined ? digit(tens) : (digit(tens) || 1) * 10 + digit(ones);
}

/** The times of day in a text, in order: `9am`, `09:00`, `9:00 PM`, `21h30`, `下午5点半`, `noon`. */
export function findTimes(text: string): TimeOfDay[] {
  return [...text.matchAll(TIME)].flatMap(({ groups }) => {
    const { named, period, hour = '', mark, minutes = '0', half } = groups!;
    if (named) {
      return { minute: /night|nuit|夜/i.test(named) ? 0 : HALF_DAY_MINUTES, ambiguous: false };
    }
    let hours = readHour(hour);
    if ((!mark && !half) || hours > 24) return [];
    const said = half ?? period;
    if (said && hours <= 12) {
      const night = /night|晚|夜/i.test(said) && (hours === 12 || hours < 4);
      const late =
        /^p|noon|evening|night|soir|下午|晚|夜/i.test(said) || (said === '中午' && hours !== 11);
      hours = (hours % 12) + (late && !night ? 12 : 0);
    }
    return {
      minute: (hours % 24) * 60 + (minutes === '半' ? 30 : Number(minutes)),
      ambiguous: !said && hours >= 1 && hours <= 12 && !hour.startsWith('0'),
    };
  });
}

/** A time that stands alone, where a bare hour counts too. */
export function readTime(text: string): TimeOfDay | undefined {
  return findTimes(/^\s*\d{1,2}\s*$/.test(text) ? `${text.trim()}:00` : text)[0];
}

/** An ambiguous time is read as the afternoon where the morning would come before `earliest`. */
export function notBefore({ minute, ambiguous }: TimeOfDay, earliest: number): number {
  const later = minute + HALF_DAY_MINUTES;
  return ambiguous && minute < earliest && later >= earliest ? later : minute;
}
