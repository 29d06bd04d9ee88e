import type { Random } from '../../../../../domain/random.js';
import { DAY_MINUTES } from '../clock.js';
import type { TimeSpan } from '../state.js';
import { MAX_PARTS } from '../plan/day.js';
import { overlay, snap } from '../plan/timetable.js';
import { ACTIVITIES, type StockActivity } from './activities.js';
import { readRoutine, type Habit } from './routine.js';
import type { ParsedPrompt } from './parsedPrompt.js';

export const HOUR = 60;

interface DraftPart extends TimeSpan {
  readonly stock: StockActivity;
  readonly building: string;
}

/** A day in the making. It starts as rest at home, and each addition covers what it overlaps. */
export class DayDraft {
  readonly home: string;
  /** The buildings on offer, but for home. */
  readonly others: readonly string[];
  readonly habits: readonly Habit[];
  readonly wake: number;
  readonly bed: number;
  #parts: DraftPart[];

  constructor(
    readonly prompt: ParsedPrompt,
    readonly random: Random,
  ) {
    this.home = prompt.value('Home');
    this.others = prompt.choices('parts', 'building').filter((name) => name !== this.home);
    const routine = readRoutine(prompt.value('Routine'), this.home, this.others);
    this.habits = routine.habits;
    this.wake = snap(routine.wake ?? random.integer(6 * HOUR, 8 * HOUR));
    const bed = snap(routine.bed ?? this.wake + 16 * HOUR);
    this.bed = bed <= this.wake ? bed + DAY_MINUTES : bed;
    this.#parts = [
      { start: this.wake, end: this.bed, stock: ACTIVITIES.relaxing, building: this.home },
    ];
  }

  /** Adds nothing where the town has no building for it. */
  add(stock: StockActivity, building: string | undefined, from: number, minutes: number): void {
    const start = Math.max(this.wake, snap(from));
    const end = Math.min(this.bed, snap(from + minutes));
    if (building && start < end)
      this.#parts = overlay(this.#parts, { start, end, stock, building });
  }

  at(minute: number): DraftPart | undefined {
    return this.#parts.find(({ end }) => end > minute);
  }

  /** One of the nearest public buildings of a kind. */
  venue(kind: RegExp): string | undefined {
    const fitting = this.others.filter((name) =>
      this.prompt.list('Places').some((line) => line.startsWith(`${name} (`) && kind.test(line)),
    );
    return fitting.length > 0 ? this.random.pick(fitting.slice(0, 3)) : undefined;
  }

  habitOf(meal: StockActivity): Habit {
    const habits = this.habits.filter(({ stock }) => stock === meal);
    return habits.find(({ start }) => start !== undefined) ?? habits[0] ?? {};
  }

  /** What is done at a set time, but for meals. */
  get appointments(): (Habit & { readonly start: number })[] {
    return this.habits.flatMap(({ start, ...habit }) =>
      start !== undefined && habit.stock?.category !== 'meal' ? { ...habit, start } : [],
    );
  }

  /** The buildings that the routine names with no time. */
  get usualPlaces(): string[] {
    return this.habits.flatMap(({ start, building }) =>
      start === undefined && building && building !== this.home ? building : [],
    );
  }

  /** Merges equal neighbours. A short gap joins the part after it, which leaves time to walk there. */
  finish(): DraftPart[] {
    const kept: DraftPart[] = [];
    for (const part of this.#parts) {
      const last = kept.at(-1);
      const minutes = last ? last.end - last.start : Infinity;
      const tooShort = minutes < 15 || (last?.stock === ACTIVITIES.relaxing && minutes <= 30);
      const alike = last?.stock === part.stock && last.building === part.building;
      kept.push(tooShort || alike ? { ...part, start: kept.pop()!.start } : part);
    }
    return kept.slice(0, MAX_PARTS);
  }
}
