import { DAY_MINUTES, findTimes, notBefore } from '../clock.js';
import { activityIn, ACTIVITIES, type StockActivity } from './activities.js';
import { buildingIn } from './parsedPrompt.js';

export interface Habit {
  readonly stock?: StockActivity;
  readonly building?: string;
  readonly start?: number;
  end?: number;
}

export interface Routine {
  wake?: number;
  bed?: number;
  readonly habits: Habit[];
}

const CLAUSES = /[,;，。；]|\.(?:\s|$)| (?:and|then|et|puis) (?=\p{Ll})/u;
const WAKING = /\b(a?wakes?|waking|gets? up|up at|rises?)\b|se l[èe]ve|réveill|起床|醒/i;
const SLEEPING = /\b(bed|sleeps?|asleep)\b|se couche|\bdort\b|睡|就寝/i;
const ENDING = /\b(until|closes)\b|jusqu|下班/i;
/** A second shift: "and from 19:00 to 22:00". */
const AGAIN = /^\s*(again )?(from|de) \d/i;
const AT_HOME = /\bhome\b|maison|chez (soi|lui|elle)|家/i;

/** Hours and habits from prose, clause by clause. */
export function readRoutine(text: string, home: string, buildings: readonly string[]): Routine {
  const routine: Routine = { habits: [] };
  for (const clause of text.split(CLAUSES)) {
    const [first, second] = findTimes(clause);
    const last = routine.habits.at(-1);
    if (first && WAKING.test(clause)) routine.wake = first.minute;
    else if (first && SLEEPING.test(clause)) {
      const minute =
        first.ambiguous && first.minute >= 7 * 60 ? first.minute + DAY_MINUTES / 2 : first.minute;
      routine.bed = minute % DAY_MINUTES;
    } else if (first && !second && ENDING.test(clause) && last?.start !== undefined) {
      last.end = notBefore(first, last.start);
    } else if (first && second && AGAIN.test(clause) && last?.end !== undefined) {
      const start = notBefore(first, last.end);
      routine.habits.push({ ...last, start, end: notBefore(second, start) });
    } else {
      const building = buildingIn(clause, buildings) ?? (AT_HOME.test(clause) ? home : undefined);
      const stock = activityIn(building ? clause.replace(building, '') : clause);
      if (!building && !(stock && first)) continue;
      const earliest = stock === ACTIVITIES.dinner ? 15 * 60 : 6 * 60;
      const start = first && !/\bbefore\b/.test(clause) ? notBefore(first, earliest) : undefined;
      routine.habits.push({
        stock,
        building,
        start,
        end: second && notBefore(second, start ?? 0),
      });
    }
  }
  return routine;
}
