import { existsSync } from 'node:fs';
import { parse } from 'node:path';
import type { Store } from '../../../actors/ports/store.js';
import { PauseError } from '../../../domain/errors.js';
import { hashJson } from '../../../domain/hash.js';
import { isTable } from '../../../infra/files/table.js';
import { History } from '../../runtime/history.js';
import type { SessionOptions } from '../../runtime/session.js';
import { slug } from '../study/plan.js';

/** Whether what is given in place of a run's id is a file of people. */
export const isPopulation = (id: string): boolean =>
  (isTable(id) || /\.(jsonl?|ya?ml)$/i.test(id)) && existsSync(id.replace(/#.*/, ''));

/**
 * A run, or for a file of people a run of them in which nothing happens. Its id stands for the people,
 * so that a survey of the same file finds its stored answers. A run goes before a file of its name.
 */
export async function openRespondents(
  store: Store,
  given: string,
  options: SessionOptions,
): Promise<History> {
  if (!isPopulation(given) || (await store.find(given))) return History.open(store, given);
  const [{ prepareWorld }, { startRun }] = await Promise.all([
    import('../../scenarios/prepare.js'),
    import('../../runtime/start.js'),
  ]);
  const prepared = await prepareWorld({ population: given });
  for (const warning of prepared.warnings) options.warn?.(warning);
  const prefix = `${slug(parse(given).name)}-`;
  const id = prefix + hashJson(prepared.source).slice(0, 6);
  if (!(await store.find(id))) {
    const earlier = (await store.runs()).findLast(
      (run) =>
        !run.deleted &&
        run.setup.source.kind === prepared.source.kind &&
        run.id.slice(0, -6) === prefix,
    );
    if (earlier)
      options.warn?.(
        `${given} gives other people than it did for run "${earlier.id}", so no stored answer is used again. To go on with those people, give that id in place of the file.`,
      );
    const { status, reason } = await (await startRun(store, prepared, { ...options, id })).done;
    if (status !== 'finished') throw new PauseError(reason);
  }
  return History.open(store, id);
}
