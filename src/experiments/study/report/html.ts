import { counted, formatCount, formatDollars } from '../../../util/format.js';
import type { StudyResult } from '../results.js';
import { answerOf } from './answer.js';
import { RunLinks } from './links.js';
import { folded, markup, table, type Markup } from './markup.js';
import { fallbacksSection, positionsSection } from './checks.js';
import { answerSection, effectsSection, robustnessSection, subgroupsSection } from './effects.js';
import { factorMethod, factorSection } from './factors.js';
import { OFFLINE } from './format.js';
import { controlSection, defaultRowsSection } from './game.js';
import { healthSection } from './health.js';
import { isByRespondent, respondentMethod } from './intervals.js';
import { openAnswersSection } from './openAnswers.js';
import { probabilitiesSection } from './probabilities.js';
import { cellName, measureSection } from './measureSection.js';
import { peopleSections } from './people.js';
import { runsSection } from './runs.js';
import { samplesSection } from './samples.js';
import { STYLE } from './style.js';

export interface ReportLinks {
  /** The address of the methods appendix. */
  readonly appendix?: string;
  /** A viewer's address, or `''` for the one that serves the page. Runs, agents and calls link to it. */
  readonly viewer?: string;
}

/** One page that needs no other file, no script and no network. */
export function studyAsHtml(result: StudyResult, { appendix, viewer }: ReportLinks = {}): string {
  const links = new RunLinks(viewer);
  const { name, question, status, reason, cells, seeds, runs, model, modelled, topics } = result;
  const { warnings } = result;
  const { primary } = result.analysis;
  const planned = cells.length * seeds.length;
  const conditionCount = new Set(cells.map(({ condition }) => condition)).size;
  const points =
    cells.length > conditionCount ? ` × ${cells.length / conditionCount} points of the grid` : '';
  const design = `${counted(conditionCount, 'condition')}${points} × ${counted(seeds.length, 'seed')}`;
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${name}: a Metropolis study</title><style>${STYLE}</style></head>
<body><main>
<header><div class="kicker">Study · ${name}</div><h1>${question ?? name}</h1>
<p class="answer">${answerOf(result)}</p>
<p class="soft">${design} · model: ${model}</p>
${modelled && markup`<p class="note">${OFFLINE}</p>`}
${status !== 'finished' && markup`<p class="note"><b>Incomplete: ${runs.length} of ${planned} runs.</b> ${reason}</p>`}
${warnings.length > 0 && markup`<div class="note"><b>Warnings</b><ul>${warnings.map((text) => markup`<li>${text}</li>`)}</ul></div>`}
</header>
${answerSection(result)}
${factorSection(result, primary)}
${effectsSection(result)}
${subgroupsSection(result)}
${robustnessSection(result)}
${peopleSections(result)}
${conditions(result)}
${runsSection(result, links)}
${samplesSection(result, links)}
${topics.map((topic) => [!topic.isConjoint && measureSection(result, topic), topic.name !== primary && factorSection(result, topic.name)])}
${openAnswersSection(result, links)}
${probabilitiesSection(result)}
${positionsSection(result)}
${controlSection(result)}
${fallbacksSection(result)}
${defaultRowsSection(result)}
${healthSection(result)}
${method(result, appendix)}
</main></body></html>
`.source;
}

function conditions(result: StudyResult): Markup {
  const rows = result.cells.map(({ changes, steps }, cell) => [
    cellName(result, cell),
    changes.length > 0 ? changes.map((change) => markup`<div>${change}</div>`) : 'None',
    formatCount(steps),
  ]);
  return markup`<section><h2>Conditions</h2>${table(['Condition', 'Changes to the scenario', result.isGame ? 'Rounds' : 'Steps'], rows, 2)}</section>`;
}

const RUN_METHOD =
  "A run is one observation, since its agents are not independent. Intervals are Student's t intervals across seeds, which take the runs to be roughly normal.";
const FAMILIES =
  'within four families: the primary outcome and the others, each overall and in subgroups.';
const CORRECTIONS = {
  holm: `p values are adjusted by Holm's method, ${FAMILIES}`,
  fdr: `p values are adjusted by Benjamini and Hochberg's method, ${FAMILIES}`,
  none: 'Neither are the p values.',
};

function method(result: StudyResult, appendix: string | undefined): Markup {
  const { seeds, runs, version, spent, modelled } = result;
  const { correction = 'holm', control, weight } = result.analysis;
  const forks = runs.filter(({ fork }) => fork).length;
  const cost = spent.costUsd > 0 ? ` and ${formatDollars(spent.costUsd)}` : '';
  const rows = runs.map(({ runId, fork, digest }) => [
    runId,
    fork ? `${fork.parent} at ${result.isGame ? 'round' : 'step'} ${fork.at}` : '',
    markup`<code>${digest}</code>`,
  ]);
  return markup`<section><h2>Method</h2><ul>
<li>Each condition was run once with ${seeds.length > 1 ? 'each of the seeds' : 'the seed'} ${seeds.join(', ')}.</li>
${(isByRespondent(result) ? respondentMethod(result, String) : [RUN_METHOD]).map((text) => markup`<li>${text}</li>`)}
${result.factorEffects.length > 0 && markup`<li>${factorMethod(result)}</li>`}
<li>Intervals are cut at the ends of a scale. They are not corrected for the number of comparisons.</li>
<li>${CORRECTIONS[correction]}</li>
${control !== undefined && markup`<li>Arms were drawn anew for each seed, and are the same in all its conditions. A direct effect is an arm less the arm "${control}" in the same run. Spillover is the arm "${control}" less the same agents in the baseline condition.</li>`}
${weight !== undefined && markup`<li>Survey means, and effects on agents' own values, are weighted by ${weight}.</li>`}
${result.cells.length > 1 && markup`<li>A difference is a condition less its baseline at the same seed, averaged over seeds.</li>`}
${forks > 0 && markup`<li>${counted(forks, 'run')} branched from another with the same seed, and took its reply wherever both made the same request.</li>`}
${appendix && markup`<li><a href="${appendix}">The appendix</a> gives the models, their sampling, the sample and a prompt of each purpose, from the log.</li>`}
<li>The study used ${counted(spent.tokens, 'token')}${cost}${modelled && ' (modelled)'}, with Metropolis ${version}. <code>metropolis replay RUN</code> checks any run against its log.</li>
</ul>${folded(`The digests of ${counted(runs.length, 'run')}`, table(['Run', 'Fork of', 'Digest'], rows, 3))}</section>`;
}
