import { counted, formatCount, formatDollars } from '../../../util/format.js';
import type { RunResult, StudyResult } from '../results.js';
import { markup, STYLE, table, type Markup } from './markup.js';
import { differenceFormatOf, formatOf, OFFLINE, formatInterval, formatMean } from './format.js';
import { cellName, measureSection } from './measureSection.js';

/** One page that needs no other file, no script and no network. */
export function studyAsHtml(result: StudyResult): string {
  const { name, question, status, reason, cells, seeds, runs, model, modelled, topics } = result;
  const planned = cells.length * seeds.length;
  const design = `${counted(cells.length, 'condition')} × ${counted(seeds.length, 'seed')}`;
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${name}: a Metropolis study</title><style>${STYLE}</style></head>
<body><main>
<header><div class="kicker">Study · ${name}</div><h1>${question ?? name}</h1>
<p class="soft">${design} · model: ${model}</p>
${modelled && markup`<p class="note">${OFFLINE}</p>`}
${status !== 'finished' && markup`<p class="note"><b>Incomplete: ${runs.length} of ${planned} runs.</b> ${reason}</p>`}
</header>
${findings(result)}
${conditions(result)}
${topics.map((topic) => measureSection(result, topic))}
${fallbacks(result)}
${method(result)}
</main></body></html>
`.source;
}

function findings(result: StudyResult): Markup | undefined {
  const wholes = result.comparisons.filter(({ part }) => part === undefined);
  const rows = wholes.flatMap(({ topic, cells }) => {
    const { unit } = result.topics.find(({ name }) => name === topic)!;
    const [plain, signed] = [formatOf(unit), differenceFormatOf(unit)];
    return cells.flatMap(({ cell, baseline, estimate, difference }) => {
      if (!difference) return [];
      const means = [cells[baseline!]!.estimate, estimate].map((one) => formatMean(one, plain));
      const change = markup`<b>${formatMean(difference, signed)}</b>`;
      return [
        [topic, cellName(result, cell), ...means, change, formatInterval(difference, signed)],
      ];
    });
  });
  if (rows.length === 0) return undefined;
  return markup`<section><h2>At a glance</h2>
<p class="soft">An interval that includes 0 is consistent with no effect.</p>
${table(['Measure', 'Condition', 'Baseline', 'Mean', 'Difference', '95% interval'], rows, 2)}</section>`;
}

function conditions(result: StudyResult): Markup {
  const rows = result.cells.map(({ changes, steps }, cell) => [
    cellName(result, cell),
    changes.length > 0 ? changes.map((change) => markup`<div>${change}</div>`) : 'None',
    formatCount(steps),
  ]);
  return markup`<section><h2>Conditions</h2>${table(['Condition', 'Changes to the scenario', 'Steps'], rows, 2)}</section>`;
}

function fallbacks(result: StudyResult): Markup {
  const rows = result.cells.map((_, cell) => {
    const own = result.runs.filter((run) => run.cell === cell);
    const rate = (part: keyof RunResult, whole: keyof RunResult): string[] => {
      const [failed, all] = [part, whole].map((field) =>
        own.reduce((sum, run) => sum + Number(run[field]), 0),
      ) as [number, number];
      return [formatCount(all), all > 0 ? `${failed} (${formatOf('share')(failed / all)})` : ''];
    };
    return [
      cellName(result, cell),
      ...rate('fallbacks', 'calls'),
      ...rate('surveyFallbacks', 'surveyAnswers'),
    ];
  });
  return markup`<section><h2>Fallbacks</h2>
<p class="soft">Where the model twice gave no valid reply, the agent took a default, and a survey answer is missing. Rates that differ between conditions can pass for an effect.</p>
${table(['Condition', 'Calls', 'Fallbacks', 'Survey answers', 'Missing'], rows)}</section>`;
}

function method(result: StudyResult): Markup {
  const { seeds, runs, version, spent, modelled } = result;
  const forks = runs.filter(({ fork }) => fork).length;
  const cost = spent.costUsd > 0 ? ` and ${formatDollars(spent.costUsd)}` : '';
  const rows = runs.map(({ runId, fork, digest }) => [
    runId,
    fork ? `${fork.parent} at step ${fork.at}` : '',
    markup`<code>${digest}</code>`,
  ]);
  return markup`<section><h2>Method</h2><ul>
<li>Each condition was run once with each of the seeds ${seeds.join(', ')}. A run is one observation, since its agents are not independent.</li>
<li>Intervals are Student's t intervals across seeds. They take the runs to be roughly normal, and are not corrected for the number of comparisons.</li>
<li>A difference is a condition less its baseline at the same seed, averaged over seeds.</li>
${forks > 0 && markup`<li>${counted(forks, 'run')} branched from another with the same seed, and took its reply wherever both made the same request.</li>`}
<li>The study used ${counted(spent.tokens, 'token')}${cost}${modelled && ' (modelled)'}, with Metropolis ${version}. <code>metropolis replay RUN</code> checks any run against its log.</li>
</ul><details><summary>${counted(runs.length, 'run')} and their digests</summary>${table(['Run', 'Fork of', 'Digest'], rows, 3)}</details></section>`;
}
