import type { Random } from '../../../../../domain/random.js';
import { foldName } from '../../../../../infra/files/names.js';
import type { Attribute } from '../../../../scenarios/population/attributes.js';
import type { PublicBuilding } from './buildings.js';

/** What the model is told of a resident. A routine that used more would give it away. */
export interface KnownFacts {
  readonly attributes: readonly (readonly [heading: string, value: Attribute])[];
  readonly prose: string;
}

type Occupation = 'full time' | 'part time' | 'student' | 'at home';

const WORK_HEADING = /work|wrk|employ|job|occupation|profession|labou?r|industry|^trade$/;
const NOT_OWN_WORK =
  /mother|father|parent|spouse|partner|history|network|homework|satisf|^(ma|pa|sp)(wrk|occ)/;
const NO_JOB_HEADING = /^(is)?(employed|working|works|hasjob|job|employment)$/;

/** The first that matches wins. */
const OCCUPATIONS: readonly (readonly [RegExp, Occupation])[] = [
  [
    /retired|pensioner|unemployed|looking for work|laid off|not (at work|working|employed|in (the )?labou?r)|keeping house|home ?maker|house(wife|husband)|disabled|unable to work|inactive/i,
    'at home',
  ],
  [/student|pupil|studying|in (school|education)/i, 'student'],
  [/part.?time/i, 'part time'],
  [/full.?time|employed|working|works/i, 'full time'],
];

const TRADES: readonly (readonly [RegExp, PublicBuilding])[] = [
  [/teach|professor|lectur|education/i, 'School'],
  [/nurs|doctor|physician|dentist|health|medic|pharmac|therap/i, 'Clinic'],
  [/\bcook|chef|baker|barista|wait(er|ress)|hospitality|food/i, 'Café'],
  [/retail|cashier|\bshop|sales|\bstore/i, 'Stores'],
  [/mechanic|carpent|manufactur|construct|factory|electrician|plumb|weld|repair/i, 'Workshop'],
  [/librar|writer|research/i, 'Library'],
  [/engineer|manage|clerk|account|lawyer|financ|business|software|technolog|admin/i, 'Office'],
];

/** For those whose trade is not known. None of these implies a profession. */
const WORKPLACES = ['Office', 'Office', 'Office', 'Workshop', 'Stores', 'Café', 'Library'] as const;

const OUTINGS: readonly (readonly [verb: string, PublicBuilding])[] = [
  ['Walks in', 'Park'],
  ['Shops at', 'Stores'],
  ['Reads at', 'Library'],
  ['Meets neighbours at', 'Café'],
];

const ADULT_AGE = 18;
const RETIREMENT_AGE = 66;
const HOUR = 60;

/** The middle of a band such as `18-24`, and otherwise the number in the value. */
function ageIn({ attributes }: KnownFacts): number | undefined {
  const [, value] =
    attributes.find(([heading]) => /^age(group|band|range)?$/.test(foldName(heading))) ?? [];
  const text = String(value ?? '');
  const [low, high = low] = (text.match(/\d+(\.\d+)?/g) ?? []).map(Number);
  if (low === undefined) return undefined;
  if (/^(under|below|less|<)/i.test(text)) return low - 1;
  return (low + high!) / 2 + (/\+|over|older/i.test(text) ? 5 : 0);
}

/** The resident's own work columns, or with none of those their prose. */
function workIn({ attributes, prose }: KnownFacts): string {
  const own = attributes.filter(
    ([heading]) => WORK_HEADING.test(foldName(heading)) && !NOT_OWN_WORK.test(foldName(heading)),
  );
  const words = own.map(([heading, value]) => {
    const isNo = NO_JOB_HEADING.test(foldName(heading)) && /^(no|none|false|0)$/i.test(`${value}`);
    return isNo ? 'not working' : String(value ?? '');
  });
  return own.length > 0 ? words.join('; ') : prose;
}

function occupationOf(work: string, age: number | undefined): Occupation {
  const [, stated] = OCCUPATIONS.find(([pattern]) => pattern.test(work)) ?? [];
  if (stated || age === undefined) return stated ?? 'full time';
  return age < ADULT_AGE ? 'student' : age >= RETIREMENT_AGE ? 'at home' : 'full time';
}

const clock = (minute: number): string =>
  [Math.floor(minute / HOUR), minute % HOUR].map((part) => `${part}`.padStart(2, '0')).join(':');

/**
 * A weekday in prose. `nameOf` gives a building of the resident's own district, and `farVenue` is
 * one in the next district, which some visit so that news can cross the town.
 */
export function routineFor(
  facts: KnownFacts,
  nameOf: (building: PublicBuilding) => string,
  farVenue: string | undefined,
  random: Random,
): string {
  const after = (minute: number, spreadMinutes: number): number =>
    minute + 10 * random.integer(0, spreadMinutes / 10);
  const [work, age] = [workIn(facts), ageIn(facts)];
  const occupation = occupationOf(work, age);
  const isChild = age !== undefined && age < ADULT_AGE;
  const start = after(occupation === 'at home' ? 9 * HOUR : 8 * HOUR, 90);
  const wake = start - after(occupation === 'at home' ? 90 : 70, 40);
  const breakfast =
    !isChild && random.chance(0.2) ? `${nameOf('Café')} at ${clock(wake + 30)}` : 'home';
  const lunch = clock(after(12 * HOUR, 60));
  const [morning, afternoon] = random.shuffle(OUTINGS).map(([verb, to]) => `${verb} ${nameOf(to)}`);
  const workplace = TRADES.find(([trade]) => trade.test(work))?.[1] ?? random.pick(WORKPLACES);
  const hours = (count: number): string => `from ${clock(start)} to ${clock(start + count * HOUR)}`;
  const later = `${afternoon} at ${clock(after(14 * HOUR + 30, 90))}.`;
  const day = {
    'full time': `Works at ${nameOf(workplace)} ${hours(8)}, with lunch at ${lunch}.`,
    'part time': `Works at ${nameOf(workplace)} ${hours(4)} and has lunch at ${clock(start + 4 * HOUR)}. ${later}`,
    student: `Studies at ${nameOf(isChild ? 'School' : 'Library')} ${hours(7)}, with lunch at ${lunch}.`,
    'at home': `${morning} ${hours(2)} and has lunch at ${lunch}. ${later}`,
  }[occupation];
  const supper = after(18 * HOUR, 60);
  const venue = farVenue && random.chance(0.5) ? farVenue : nameOf('Inn');
  const evening =
    !isChild && random.chance(0.4) ? ` Meets friends at ${venue} at ${clock(supper + HOUR)}.` : '';
  return (
    `Wakes at ${clock(wake)} and has breakfast at ${breakfast}. ${day} ` +
    `Has supper at home at ${clock(supper)}.${evening} Goes to bed at ${clock(after(isChild ? 21 * HOUR : 22 * HOUR, 90))}.`
  );
}
