import { z } from 'zod';
import { MetropolisError } from '../../domain/errors.js';
import type { Verbs } from '../../domain/verb.js';
import type { History } from '../runtime/history.js';
import type { LiveRun } from '../runtime/liveRun.js';
import { kindOf, reopenWorld } from '../runtime/world.js';
import { verbsOf } from '../scenarios/interventions/schema.js';
import { closeWorld } from '../scenarios/module/openWorlds.js';
import type { Session } from '../service/session.js';
import type { RunVerbs, VerbInfo, WorldInfo } from './contract.js';

/**
 * What only the code of a run's world can tell. The code is loaded once, when first needed. A run
 * can be watched without it, so where it may not or cannot be loaded, a notice says why.
 */
export class WorldCode {
  #verbs: Promise<Verbs> | undefined;

  constructor(private readonly history: History) {}

  async appearance(): Promise<Pick<WorldInfo, 'noun' | 'view' | 'notice'>> {
    try {
      const kind = (await kindOf(this.history))?.kind;
      return { noun: kind?.noun, view: kind?.view };
    } catch (error) {
      return { notice: noticeOf('This world’s own views are left out.', error) };
    }
  }

  /** `live` is the run, if this process drives it and so has its world at hand. */
  async verbs(session: Session, live: LiveRun | undefined): Promise<RunVerbs> {
    try {
      const verbs = live ? verbsOf(live) : await (this.#verbs ??= this.#loadVerbs(session));
      return { verbs: describeVerbs(verbs) };
    } catch (error) {
      this.#verbs = undefined;
      const notice = noticeOf('This world’s own interventions are left out.', error);
      return { verbs: describeVerbs(verbsOf({})), notice };
    }
  }

  async #loadVerbs({ models, warn }: Session): Promise<Verbs> {
    const kind = (await kindOf(this.history))?.kind;
    if (kind) return verbsOf({ kind });
    const { world } = await reopenWorld(this.history, { models });
    await closeWorld(world, warn);
    return verbsOf({ world });
  }
}

function noticeOf(consequence: string, error: unknown): string {
  if (!(error instanceof MetropolisError)) throw error;
  return `${consequence} ${error.message}`;
}

function describeVerbs(verbs: Verbs): VerbInfo[] {
  return Object.entries(verbs).map(([name, { label, who, fields = z.object({}) }]) => ({
    name,
    label,
    who,
    fields: z.toJSONSchema(fields, { io: 'input', unrepresentable: 'any' }),
  }));
}
