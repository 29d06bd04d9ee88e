import type { Random } from '../../../../../domain/random.js';
import { DAY_MINUTES, formatTime } from '../clock.js';
import { DayDraft, HOUR } from './dayDraft.js';
import { accepted } from './invitations.js';
import { jobIn, ACTIVITIES } from './activities.js';
import { buildingIn, type ParsedPrompt } from './parsedPrompt.js';

const VENUES = {
  eating: /caf[eé]|restaurant|diner\b|dining|canteen|bistro|餐|食堂|咖啡|茶/i,
  drinking: /\b(pub|bar|inn|tavern)\b|酒/i,
  outdoors: /park|green\b|lawn|grove|square|plaza|parc|jardin|公园|广场/i,
  shops: /market|store|shop\b|marché|épicerie|店|市场|超市/i,
  quiet: /library|caf[eé]|biblioth|图书馆/i,
  offices: /office|bureau|大厦|大楼|公司/i,
};

const RETIRED = /retired|housewife|retrait|退休/i;

/** A day that follows the routine, fills its gaps with work and outings, and keeps invitations. */
export function improviseDay(prompt: ParsedPrompt, random: Random): unknown {
  const day = new DayDraft(prompt, random);
  const { home, wake, bed } = day;
  const breakfast = day.habitOf(ACTIVITIES.breakfast);
  const dinner = day.habitOf(ACTIVITIES.dinner);
  const dinnerAt = dinner.start ?? Math.min(bed - 3 * HOUR, 18 * HOUR + random.integer(0, 4) * 15);

  fillDaytime(day, dinnerAt);
  if (random.chance(0.35)) {
    const venue = day.venue(VENUES.drinking) ?? day.venue(VENUES.outdoors);
    day.add(ACTIVITIES.visiting, venue, dinnerAt + HOUR, 90);
  }
  day.add(ACTIVITIES.rising, home, wake, 25);
  if (breakfast.start === undefined) day.add(ACTIVITIES.breakfast, home, wake + 25, 25);
  keepAppointments(day, dinnerAt);
  if (breakfast.start !== undefined)
    day.add(ACTIVITIES.breakfast, breakfast.building ?? home, breakfast.start, 35);
  addLunch(day);
  const evening = day.at(dinnerAt);
  const atWork = evening?.stock.category === 'work' ? evening.building : undefined;
  day.add(ACTIVITIES.dinner, dinner.building ?? atWork ?? home, dinnerAt, 50);
  day.add(ACTIVITIES.retiring, home, bed - 30, 30);
  const buildings = prompt.choices('parts', 'building');
  for (const { building, start, end } of accepted(prompt, 'Memories', buildings, random))
    day.add(ACTIVITIES.gathering, building, start, end - start);

  return {
    wake: formatTime(wake),
    bed: formatTime(bed),
    parts: day.finish().map(({ start, stock, building }) => ({
      start: formatTime(start),
      activity: stock.name[prompt.language],
      category: stock.category,
      building,
    })),
  };
}

/** Work or a stroll, and perhaps an errand, for those whose routine has no work by day. */
function fillDaytime(day: DayDraft, dinnerAt: number): void {
  const { random, home, appointments } = day;
  const background = day.prompt.value('Background');
  const job = jobIn(background);
  if (appointments.some(({ stock = job, start }) => stock.category === 'work' && start < 15 * HOUR))
    return;
  const [usualPlace] = day.usualPlaces;
  const workplace =
    usualPlace ??
    (appointments.length > 0 ? home : buildingIn(background, day.others)) ??
    day.venue(VENUES.offices) ??
    (random.chance(0.4) ? day.venue(VENUES.quiet) : undefined);
  const from = Math.max(day.wake + 75, 8 * HOUR) + random.integer(0, 3) * 15;
  const retired = RETIRED.test(background);
  if (retired)
    day.add(ACTIVITIES.strolling, usualPlace ?? day.venue(VENUES.outdoors), from, 2 * HOUR);
  else {
    const minutes = Math.min(dinnerAt - 90, 17 * HOUR) - from;
    day.add(appointments.length > 0 ? ACTIVITIES.working : job, workplace ?? home, from, minutes);
  }
  const [errand, kind] = random.pick([
    [ACTIVITIES.shopping, VENUES.shops],
    [ACTIVITIES.strolling, VENUES.outdoors],
  ] as const);
  if (retired || random.chance(0.5)) day.add(errand, day.venue(kind), dinnerAt - 90, HOUR);
}

function keepAppointments(day: DayDraft, dinnerAt: number): void {
  const background = day.prompt.value('Background');
  for (const { stock: named = ACTIVITIES.working, building, start, end } of day.appointments) {
    const stock = named === ACTIVITIES.working ? jobIn(background) : named;
    const shift = Math.max(2 * HOUR, Math.min(17 * HOUR, dinnerAt) - start);
    const usual = stock.category === 'work' ? shift : HOUR;
    const minutes = end === undefined ? usual : end - start + (end < start ? DAY_MINUTES : 0);
    day.add(stock, building ?? buildingIn(background, day.others) ?? day.home, start, minutes);
  }
}

/** Out, now and then, unless the resident is needed at a counter or a stove. */
function addLunch(day: DayDraft): void {
  const { random } = day;
  const lunch = day.habitOf(ACTIVITIES.lunch);
  const start = lunch.start ?? Math.max(day.wake + 3 * HOUR, 12 * HOUR) + random.integer(0, 3) * 15;
  const { stock, building } = day.at(start) ?? {};
  const favourite = day.usualPlaces.find((name) => VENUES.eating.test(name));
  const out =
    stock === ACTIVITIES.serving || stock === ACTIVITIES.baking
      ? undefined
      : (favourite ?? (random.chance(0.35) ? day.venue(VENUES.eating) : undefined));
  day.add(ACTIVITIES.lunch, lunch.building ?? out ?? building, start, out ? HOUR : 40);
}
