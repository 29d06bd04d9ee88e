import { CallFault } from '../backend.js';
import { BUSY_PATIENCE_FACTOR } from '../retry.js';
import { nameOf, redact, type ServerAddress } from './address.js';
import type { HttpResponse } from './http.js';
import { at, countAt, parse, textAt } from './json.js';
import { isDailyQuotaSpent, isQuotaSpent, waitMsOf } from './limitErrors.js';

const OVERFLOW = /context[ _](length|size|window)|prompt is too long|too many tokens/i;
const ABOUT_THE_ACCOUNT = [401, 402, 407, 429];
const OVERLOADED = /queue|busy|overload|pending|slot|capacity|too many/i;
/** llama.cpp's words when the calls in its slots together outgrow the context that they share. */
const SHARED_CONTEXT_FULL = /context size has been exceeded|(space|slot) in the KV cache/i;

/** Gemini puts its error in a list. */
const unlisted = (json: unknown): unknown => (Array.isArray(json) ? json[0] : json);

function messageIn(json: unknown): string | undefined {
  const body = unlisted(json);
  return (
    textAt(body, 'error', 'message') ??
    textAt(body, 'error') ??
    textAt(body, 'message') ??
    textAt(body, 'detail')
  );
}

/** The server's error message, and that of the provider behind a router. It may hold a key. */
export function reasonOf({ json, text }: HttpResponse): string {
  const own = messageIn(json) ?? text;
  const raw = at(json, 'error', 'metadata', 'raw');
  if (!raw) return own;
  const upstream = typeof raw === 'string' ? raw : JSON.stringify(raw);
  return `${own}: ${messageIn(parse(upstream)) ?? upstream}`;
}

/** Some proxies report an error in a reply whose status says success. */
export function isSuccess({ status, json }: HttpResponse): boolean {
  return status >= 200 && status < 300 && !at(json, 'error');
}

/** The status of an error that came in a successful response. The Responses API gives only a name. */
function statusIn(json: unknown): number {
  const name = textAt(json, 'error', 'code') ?? '';
  if (name === 'rate_limit_exceeded') return 429;
  return countAt(json, 'error', 'code') ?? (/policy|invalid_prompt/.test(name) ? 400 : 500);
}

/** Classifies a server's error by what can be done about it. */
export function faultOf(
  response: HttpResponse,
  address: ServerAddress,
  patienceMs: number,
): CallFault {
  const { headers, json } = response;
  const status = response.status < 300 ? statusIn(json) : response.status;
  const reason = redact(reasonOf(response), address).replace(/\.$/, '') || 'no reason given';
  const summary = `The server at ${nameOf(address)} answered ${status}: ${reason}.`;
  const code = ['code', 'type'].map((name) => textAt(unlisted(json), 'error', name)).find(Boolean);
  const waitMs = waitMsOf({ ...response, status });
  const details = {
    retryAfterMs: waitMs,
    reason: `${status}${code ? ` ${redact(code, address)}` : ''}: ${reason}`,
  };
  const advised = (kind: CallFault['kind'], advice: string): CallFault =>
    new CallFault(kind, `${summary} ${advice}`, details);
  const fatal = (advice: string): CallFault => advised('fatal', advice);
  // These can be about one prompt. The advice is shown only if other calls fail as well.
  const permanent = (advice: string): CallFault =>
    advised(
      status >= 400 && status < 500 && !ABOUT_THE_ACCOUNT.includes(status) ? 'rejected' : 'fatal',
      advice,
    );

  if (isDailyQuotaSpent({ ...response, status }))
    return fatal('The quota for the day is used up. Resume when it is renewed, or raise it.');
  if (isQuotaSpent({ ...response, status }))
    return permanent('The quota is used up. Add credit or raise the limit, and resume.');
  if (status === 401 || status === 403) return permanent(address.keyAdvice);
  if (status === 404 || status === 410) return fatal('Check --model and --llm.');
  if (SHARED_CONTEXT_FULL.test(reason)) {
    const cause = `${summary} Its calls share one context, which a larger --ctx-size would ease.`;
    return new CallFault('busy', cause, { contextFull: true });
  }
  // The rest of the body may quote the prompt or the reply.
  if (status === 413 || (status !== 429 && OVERFLOW.test(`${code} ${reasonOf(response)}`)))
    return advised(
      'overflow',
      'Give the server a larger context, or set contextTokens to what it has.',
    );
  if (status === 429 && /request too large/i.test(reason))
    return fatal('One call is more than the limit of a minute. Raise that limit, and resume.');
  if (waitMs !== undefined && waitMs > BUSY_PATIENCE_FACTOR * patienceMs)
    return fatal(`It asks for a wait of ${Math.ceil(waitMs / 60_000)} minutes. Resume then.`);
  if (status >= 300 && status < 400) return fatal('Give --llm the address that it redirects to.');

  const hint = headers['x-should-retry'];
  const noRetry = 'A retry cannot help. Change the server or the model settings, and resume.';
  if (hint === 'false') return permanent(noRetry);
  if (status === 429 || status === 529) return new CallFault('busy', summary, details);
  if (status === 503)
    return new CallFault(
      waitMs !== undefined || OVERLOADED.test(reason) ? 'busy' : 'down',
      summary,
      details,
    );
  if (hint === 'true' || status >= 500 || status === 408 || status === 409)
    return new CallFault('failed', summary, details);
  return permanent(noRetry);
}
