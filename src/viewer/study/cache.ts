import { LRUCache } from 'lru-cache';
import type { Store } from '../../../actors/ports/store.js';
import { hashJson } from '../../../domain/hash.js';
import { findStudy } from '../../analysis/reader/studies.js';
import { studyStates, type StudyState } from '../../experiments/study/progress.js';
import { HttpError } from '../http/error.js';
import type { StudySpending } from '../studyContract.js';
import type { StudyResults } from './results.js';

const MAX_OPEN_STUDIES = 2;
/** Spending is read from every run, so it is kept for this many times as long as that took. */
const SPENDING_KEPT_FACTOR = 5;

/** Keeps the results and the spending of the studies that were looked at last. */
export class StudyCache {
  /** By the hash of the study's record, which each command that runs the study replaces. */
  readonly #results = new LRUCache<string, Promise<StudyResults>>({ max: MAX_OPEN_STUDIES });
  readonly #spending = new LRUCache<string, { read: Promise<StudySpending>; untilMs: number }>({
    max: MAX_OPEN_STUDIES,
  });

  constructor(private readonly store: Store) {}

  all(): Promise<Map<string, StudyState>> {
    return studyStates(this.store);
  }

  async state(name: string): Promise<StudyState> {
    const state = (await this.all()).get(name);
    if (state) return state;
    throw new HttpError(404, `This store has no study "${name}".`);
  }

  async results(name: string): Promise<StudyResults> {
    if (!(await this.state(name)).hasResults)
      throw new HttpError(409, `The study "${name}" has no results yet.`);
    const key = hashJson(await findStudy(this.store, name));
    const results =
      this.#results.get(key) ??
      import('./results.js').then(({ StudyResults }) => StudyResults.open(this.store, name));
    this.#results.set(key, results);
    return results.catch((error: unknown) => {
      this.#results.delete(key);
      throw error;
    });
  }

  async spending(name: string): Promise<StudySpending> {
    const { status, measured } = await this.state(name);
    const key = JSON.stringify([name, status === 'running' || measured]);
    const kept = this.#spending.get(key);
    if (kept && performance.now() < kept.untilMs) return kept.read;
    const { spendingOfStudy } = await import('../../experiments/study/records.js');
    const beganMs = performance.now();
    const entry = { read: spendingOfStudy(this.store, name), untilMs: Infinity };
    this.#spending.set(key, entry);
    return entry.read.finally(() => {
      entry.untilMs = performance.now() + SPENDING_KEPT_FACTOR * (performance.now() - beganMs);
    });
  }
}
