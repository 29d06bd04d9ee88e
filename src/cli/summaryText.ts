import { formatModelInfo } from '../../infra/gateway/modelInfo.js';
import type { Summary } from '../runtime/summary.js';
import { isServerUrl } from '../util/storeLocation.js';
import { counted, formatCount, formatDollars } from '../util/format.js';
import { DEFAULT_STORE, type CommonOptions } from './command.js';
import { formatDuration } from './progressLine.js';

export function describeSummary(summary: Summary): string {
  const { runId, status, mode, agents, steps, llmCalls, reusedCalls } = summary;
  const { inputTokens, cachedTokens, outputTokens, wastedTokens, costUsd } = summary;
  const modelled = summary.modelled ? ' (modelled)' : '';
  const wall = `${formatDuration(summary.wallSeconds)} of wall time`;
  const wasted =
    wastedTokens > 0
      ? `, ${Math.round((100 * wastedTokens) / (inputTokens + outputTokens))}% on unused guesses`
      : '';
  const cached = cachedTokens ? ` (${Math.round((100 * cachedTokens) / inputTokens)}% cached)` : '';
  const refusals = Object.entries(summary.refusals).map(
    ([purpose, count]) => `${formatCount(count)} ${purpose}`,
  );
  const rows = [
    [
      'Calls',
      `${formatCount(llmCalls)} sent, ${formatCount(reusedCalls)} reused, ${counted(summary.fallbacks, 'fallback')}`,
    ],
    ...(refusals.length > 0 ? [['Refused', refusals.join(', ')]] : []),
    ...(summary.modelled ? [] : summary.models.map((info) => ['Model', formatModelInfo(info)])),
    [
      'Tokens',
      `${formatCount(inputTokens)} in${cached}, ${formatCount(outputTokens)} out${wasted}${modelled}`,
    ],
    ...(costUsd > 0 ? [['Cost', formatDollars(costUsd) + modelled]] : []),
    [
      'Time',
      summary.clock === 'virtual' ? `${formatDuration(summary.seconds)} modelled, ${wall}` : wall,
    ],
    ['Parallelism', `${summary.parallelism.toFixed(1)} calls outstanding on average${modelled}`],
    ['Digest', summary.digest],
  ];
  return [
    `Run ${runId} ${status}: ${counted(agents, 'agent')}, ${counted(steps, 'step')}, mode ${mode}.`,
    ...rows.map(([name, value]) => `  ${name!.padEnd(12)} ${value}`),
    ...(summary.modelled
      ? [
          'No real model spoke: the offline model made up every reply. To use one, add --llm URL --model NAME.',
        ]
      : []),
  ].join('\n');
}

/** A name or a path as a shell takes it. */
export const shellWord = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

/** A command line for a stored run, ready to paste. It never shows a password. */
export function commandFor(command: string, id: string, { store }: CommonOptions): string {
  const location =
    isServerUrl(store) && /:[^/]*@|password=/.test(store.replace('://', ''))
      ? 'URL'
      : shellWord(store);
  return `metropolis ${command} ${shellWord(id)}${store === DEFAULT_STORE ? '' : ` --store ${location}`}`;
}
