import type { Intervened } from '../../../domain/events.js';
import { groupBy } from '../../../domain/groupBy.js';
import { unitOf } from '../../../domain/stepUnit.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import type { History } from '../../runtime/history.js';
import { interventionWarnings, unreadMail } from '../../runtime/interventions.js';
import { latestSettings } from '../../runtime/modelSettings.js';
import { storedWarnings } from '../../runtime/warningRecord.js';
import type { Reach } from '../../scenarios/kind.js';
import { counted } from '../../util/format.js';
import { modelLabelOf } from '../health/counter.js';
import { healthOfTurns } from '../health/stored.js';
import { controlResult } from '../reader/control.js';
import { describeIntervention, shorten } from '../reader/describe.js';
import { controlWarnings } from './control.js';
import type { Finding } from './finding.js';
import { healthFindings } from './health.js';
import { reachOf } from './reach.js';
import { unusedPrompts } from './unusedPrompts.js';
import { unusedSettings } from './unusedSettings.js';

const MAX_LISTED = 10;
/** A run that is told to stop must not first read a long log, and its first replies show most faults. */
const REPLIES_READ_OF_UNFINISHED_RUN = 20_000;

export interface WarningOptions {
  readonly trustCode?: boolean;
  /** For a sample of a longer run: the settings and the end of the run that is planned. */
  readonly settings?: ModelSettings;
  readonly endStep?: number;
  /** A study warns of the health of replies, and of control questions, for all its runs together. */
  readonly withoutHealth?: boolean;
  /** Is told of each intervention of a finished run that reached nobody, or came too late to. */
  readonly onUnreached?: (entry: string) => void;
}

/**
 * All that a run's reader must be told, once each. The summary, `check` and the report all take it
 * from here. No warning names the run, so that a study can show it once for all its runs.
 */
export async function runWarnings(history: History, options?: WarningOptions): Promise<string[]> {
  return (await runFindings(history, options)).map(({ text }) => text);
}

/** The same warnings, each with the calls that it is about. */
export async function runFindings(
  history: History,
  {
    trustCode,
    settings,
    withoutHealth,
    onUnreached,
    endStep = history.run.progress.endStep,
  }: WarningOptions = {},
): Promise<Finding[]> {
  const events = await history.all({ kinds: ['intervened'] });
  const interventions = events.map(({ intervention }) => intervention);
  const warnings = [
    ...(await storedWarnings(history)),
    ...interventionWarnings(interventions, endStep, unitOf(history.started)),
  ];
  const isFinished = history.run.progress.status === 'finished';
  // Until the end, a treatment may yet reach someone, and a setting may yet be used.
  if (isFinished) {
    const reach = await reachOf(history, (message) => warnings.push(message), {
      trustCode,
      enough: 1,
    });
    warnings.push(...unreached(history, events, reach));
    for (const [entry, effects] of byEntry(history, events))
      if (effects.every(({ index, step }) => step >= endStep || reach.get(index)?.agents === 0))
        onUnreached?.(entry);
    const used = settings ?? (await latestSettings(history)) ?? history.run.setup.models;
    warnings.push(...(await unusedSettings(history, used as ModelSettings)));
    warnings.push(...(await unusedPrompts(history)));
  }
  const findings: Finding[] = warnings.map((text) => ({ text }));
  if (!withoutHealth) {
    const maxReplies = isFinished ? Infinity : REPLIES_READ_OF_UNFINISHED_RUN;
    findings.push(...healthFindings(await healthOfTurns(history, maxReplies)));
    for (const tally of (await controlResult(history))?.questions ?? []) {
      const calls = { purpose: 'control', model: modelLabelOf(tally) };
      findings.push(...controlWarnings([tally]).map((text) => ({ text, calls })));
    }
  }
  return [...new Map(findings.map((finding) => [finding.text, finding])).values()];
}

/** One entry of a file can have several effects, such as an edit of each of two showers. */
function byEntry({ started }: History, events: readonly Intervened[]): Map<string, Intervened[]> {
  return groupBy(
    events,
    ({ step, intervention }) =>
      `At ${unitOf(started)} ${step}, "${shorten(intervention.description ?? describeIntervention(intervention, started), 120)}"`,
  );
}

function unreached(
  history: History,
  events: readonly Intervened[],
  reach: ReadonlyMap<number, Reach>,
): string[] {
  // Mail to someone who is away has a warning of its own.
  const warned = new Set(
    unreadMail(events.map(({ intervention }) => intervention)).map(({ tell }) => tell),
  );
  const entries = byEntry(
    history,
    events.filter(({ index, intervention }) => reach.has(index) && !warned.has(intervention)),
  );
  const warnings = [...entries].flatMap(([entry, effects]) => {
    const results = effects.map(({ index }) => reach.get(index)!);
    if (results.some(({ agents }) => agents > 0)) return [];
    const { reason } = results[0]!;
    return `${entry} reached nobody${reason ? `: ${reason}` : ''}.`;
  });
  const others = warnings.splice(MAX_LISTED).length;
  if (others === 0) return warnings;
  return [
    ...warnings,
    `Besides these, ${counted(others, 'intervention')} reached nobody. The table "interventions" lists all.`,
  ];
}
