import type { SampledAnswer, StudyResult } from '../results.js';
import type { RunLinks } from './links.js';
import { folded, markup, type Markup } from './markup.js';

/** A longer prompt is folded on screen. */
const SHORT_PROMPT_CHARACTERS = 700;

export function samplesSection(result: StudyResult, links: RunLinks): Markup | undefined {
  const { samples, seeds, cells, isGame } = result;
  if (samples.length === 0) return undefined;
  const sampleOf = (one: SampledAnswer): Markup => {
    const { runId, cell, step, purpose, prompt, reply, refusal } = one;
    const shown = markup`<pre>${prompt}</pre>`;
    return markup`<h3>${links.agent(one)}${cells.length > 1 && `, under ${cells[cell]!.label}`}</h3>
<p class="soft">${purpose} · ${isGame ? 'round' : 'step'} ${step} of ${links.run(runId)} · ${links.source(one)}</p>
${folded('The prompt', shown, prompt.length <= SHORT_PROMPT_CHARACTERS)}
<p class="label">${refusal === undefined ? 'The reply' : 'The server refused the prompt'}</p><pre class="reply">${refusal ?? reply}</pre>`;
  };
  const calls = isGame ? "the players' decisions" : "the agents' calls";
  const sources = new Set(samples.map(({ replyId }) => (replyId ? calls : 'the survey answers')));
  const covered = new Set(samples.map(({ cell }) => cell)).size;
  let runs = cells.length > 1 ? 'each run' : 'the run';
  if (covered < cells.length) runs = `${covered} of the ${cells.length} runs`;
  return markup`<section><h2>A few answers, with their prompts</h2>
<p class="soft">These were drawn at random from ${[...sources].join(' and ')} in ${runs} of the first seed, ${seeds[0]}. That seed decides the draw, and what an answer says plays no part in it.</p>
${samples.map(sampleOf)}</section>`;
}
