import type { VNode } from 'preact';
import type { Finding } from '../../../../analysis/warnings/finding.js';
import { counted, formatCount } from '../../../../util/format.js';
import type { FaultCount } from '../../../overviewContract.js';
import type { RunOutline } from '../../lib/run.js';
import { AwaitPart, callsPath, useSlowPart } from './slowParts.js';

const MAX_PURPOSES = 12;
const WORDS = {
  refused: { noun: 'refusal', meaning: 'The server would not take the prompt.' },
  fallback: { noun: 'fallback', meaning: 'There was no valid answer, so a default was used.' },
};

/** Refusals, fallbacks and warnings, each with a link to its calls. */
export function Problems({
  run,
  besideLog,
}: {
  run: RunOutline;
  besideLog: readonly FaultCount[];
}): VNode {
  const faults = useSlowPart<FaultCount[]>(run, 'faults');
  const warnings = useSlowPart<Finding[]>(run, 'warnings');
  return (
    <section class="card problems" aria-label="Refusals, fallbacks and warnings">
      <h2>Refusals, fallbacks and warnings</h2>
      <AwaitPart part={faults} what="Looking for refusals and fallbacks">
        {(logged) => (
          <ul>
            <Faults run={run} kind="refused" all={[...logged, ...besideLog]} />
            <Faults run={run} kind="fallback" all={[...logged, ...besideLog]} />
          </ul>
        )}
      </AwaitPart>
      <AwaitPart part={warnings} what="Looking for warnings">
        {(findings) => (
          <ul aria-label="Warnings">
            {findings.length === 0 && <li>No warnings.</li>}
            {findings.map(({ text, calls }) => (
              <li key={text} class="found" dir="auto">
                {text} {calls && <a href={callsPath(run, calls)}>See these calls</a>}
              </li>
            ))}
          </ul>
        )}
      </AwaitPart>
    </section>
  );
}

interface FaultsProps {
  readonly run: RunOutline;
  readonly kind: FaultCount['kind'];
  readonly all: readonly FaultCount[];
}

function Faults({ run, kind, all }: FaultsProps): VNode {
  const { noun, meaning } = WORDS[kind];
  const counts = all.filter((one) => one.kind === kind);
  const total = counts.reduce((sum, { count }) => sum + count, 0);
  if (total === 0) return <li>No {noun}s.</li>;
  return (
    <li class="found">
      <a href={callsPath(run, { kind })}>
        <strong>{counted(total, noun)}</strong>
      </a>
      . {meaning}
      <span class="row">
        {counts.slice(0, MAX_PURPOSES).map(({ purpose, count }) => (
          <a key={purpose} href={callsPath(run, { kind, purpose })}>
            {purpose}: {formatCount(count)}
          </a>
        ))}
      </span>
    </li>
  );
}
