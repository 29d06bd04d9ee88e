import type { SampledAnswer } from '../results.js';
import { markup, type Markup } from './markup.js';

type Agent = Pick<SampledAnswer, 'runId' | 'agent' | 'name'>;

/** Leads from the report to its runs: by links where a viewer serves it, and else by commands. */
export class RunLinks {
  /** `viewer` is the viewer's address. It is empty for the one that serves the page. */
  constructor(private readonly viewer: string | undefined) {}

  /** How the reader opens a run that the report names. */
  howToOpen(runId: string): Markup {
    return this.viewer === undefined
      ? markup`To open a run, give its name to the viewer: <code>metropolis view ${runId}</code>.`
      : markup`Each name opens its run.`;
  }

  run(runId: string): Markup {
    return this.#link(runId, 'overview', runId);
  }

  /** An agent's name, which leads to its survey answers. */
  respondent({ runId, agent, name }: Agent): Markup {
    return this.#link(runId, `resident/${agent}?page=surveys`, name);
  }

  agent(sample: SampledAnswer): Markup {
    const { runId, agent, name, replyId } = sample;
    return replyId ? this.#link(runId, `resident/${agent}`, name) : this.respondent(sample);
  }

  /** Where the log has a prompt and its reply. */
  source({ runId, agent, step, replyId, answer }: SampledAnswer): Markup {
    if (this.viewer === undefined)
      return replyId
        ? markup`<code>metropolis why ${runId} --note ${replyId}</code>`
        : markup`<code>metropolis export ${runId} --table surveys</code>`;
    const query = new URLSearchParams({ page: replyId ? 'calls' : 'surveys' });
    for (const [name, value] of Object.entries({ step, call: replyId, ...answer }))
      if (value !== undefined) query.set(name, String(value));
    const words = replyId ? 'Open this call' : 'Open this answer';
    return this.#link(runId, `resident/${agent}?${query.toString()}`, words);
  }

  #link(runId: string, path: string, words: string): Markup {
    if (this.viewer === undefined) return markup`${words}`;
    const address = `${this.viewer.replace(/\/$/, '')}/runs/${encodeURIComponent(runId)}/${path}`;
    // The viewer may show the report in a frame.
    return markup`<a href="${address}" target="_top">${words}</a>`;
  }
}
