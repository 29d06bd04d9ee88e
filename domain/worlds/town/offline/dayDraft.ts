import type { Random } from '../../../random.js';
import { DAY_MINUTES } from '../clock.js';
import type { TimeSpan } from '../state.js';
import { MAX_PARTS } from '../plan/day.js';
import { overlay, snap } from '../plan/timetable.js';
import { ACTIVITIES, type StockActivity } from './activities.js';
import { readRoutine, type Habit } from './routine.js';
import type { ParsedPrompt } from './parsedPrompt.js';

export const HOUR = 60;

interface DraftPart extends TimeSpan {
  readonly pursuit: StockActivity;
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
  #blocks: DraftPart[];

  constructor(
    readonly sheet: ParsedPrompt,
    readonly random: Random,
  ) {
    this.home = sheet.value('Home');
    this.others = sheet.choices('parts', 'building').filter((name) => name !== this.home);
    const routine = readRoutine(sheet.value('Routine'), this.home, this.others);
    this.habits = routine.habits;
    this.wake = snap(routine.wake ?? random.integer(6 * HOUR, 8 * HOUR));
    const bed = snap(routine.bed ?? this.wake + 16 * HOUR);
    this.bed = bed <= this.wake ? bed + DAY_MINUTES : bed;
    this.#blocks = [
      { start: this.wake, end: this.bed, pursuit: ACTIVITIES.relaxing, building: this.home },
    ];
  }

  /** Adds nothing where the town has no building for it. */
  add(pursuit: StockActivity, building: string | undefined, from: number, minutes: number): void {
    const start = Math.max(this.wake, snap(from));
    const end = Math.min(this.bed, snap(from + minutes));
    if (building && start < end)
      this.#blocks = overlay(this.#blocks, { start, end, pursuit, building });
  }

  at(minute: number): DraftPart | undefined {
    return this.#blocks.find(({ end }) => end > minute);
  }

  /** One of the nearest public buildings of a kind. */
  venue(kind: RegExp): string | undefined {
    const fitting = this.others.filter((name) =>
      this.sheet.list('Places').some((line) => line.startsWith(`${name} (`) && kind.test(line)),
    );
    return fitting.length > 0 ? this.random.pick(fitting.slice(0, 3)) : undefined;
  }

  habitOf(meal: StockActivity): Habit {
    const habits = this.habits.filter(({ pursuit }) => pursuit === meal);
    return habits.find(({ start }) => start !== undefined) ?? habits[0] ?? {};
  }

  /** What is done at a set time, but for meals. */
  get appointments(): (Habit & { readonly start: number })[] {
    return this.habits.flatMap(({ start, ...habit }) =>
      start !== undefined && habit.pursuit?.category !== 'meal' ? { ...habit, start } : [],
    );
  }

  /** The buildings that the routine names with no time. */
  get usualPlaces(): string[] {
    return this.habits.flatMap(({ start, building }) =>
      start === undefined && building && building !== this.home ? building : [],
    );
  }

  /** A short gap goes to what follows it, which leaves time to walk there. Like joins like. */
  finish(): DraftPart[] {
    const kept: DraftPart[] = [];
    for (const block of this.#blocks) {
      const last = kept.at(-1);
      const minutes = last ? last.end - last.start : Infinity;
      const scrap = minutes < 15 || (last?.pursuit === ACTIVITIES.relaxing && minutes <= 30);
      const alike = last?.pursuit === block.pursuit && last.building === block.building;
      kept.push(scrap || alike ? { ...block, start: kept.pop()!.start } : block);
    }
    return kept.slice(0, MAX_PARTS);
  }
}
