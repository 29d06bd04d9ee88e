import { CallFault } from '../backend.js';
import { BUSY_PATIENCE_FACTOR } from '../retry.js';
import { nameOf, redact, type ServerAddress } from './address.js';
import type { HttpResponse } from './http.js';
import { at, countAt, textAt } from './json.js';

const QUOTA =
  /insufficient_quota|spend_limit|billing_(error|hard_limit)|credit balance|usage limits/i;
const OVERFLOW = /context[ _](length|size|window)|prompt is too long|too many tokens/i;
const OVERLOADED = /queue|busy|overload|pending|slot|capacity|too many/i;

/** The server's error message. It may hold a key. */
export function reasonOf({ json, text }: HttpResponse): string {
  return (
    textAt(json, 'error', 'message') ??
    textAt(json, 'error') ??
    textAt(json, 'message') ??
    textAt(json, 'detail') ??
    text
  );
}

/** Some proxies report an error in a reply whose status says success. */
export function isSuccess({ status, json }: HttpResponse): boolean {
  return status >= 200 && status < 300 && !at(json, 'error');
}

/** Classifies a server's error by what can be done about it. */
export function faultOf(
  response: HttpResponse,
  address: ServerAddress,
  patienceMs: number,
): CallFault {
  const { headers, text, json } = response;
  const status = response.status < 300 ? (countAt(json, 'error', 'code') ?? 500) : response.status;
  const reason = redact(reasonOf(response), address).replace(/\.$/, '') || 'no reason given';
  const summary = `The server at ${nameOf(address)} answered ${status}: ${reason}.`;
  const fatal = (advice: string): CallFault => new CallFault('fatal', `${summary} ${advice}`);
  const waitMs = retryAfterMs(headers);

  if (status === 402 || QUOTA.test(text))
    return fatal('The quota is used up. Add credit or raise the limit, and resume.');
  if (status === 401 || status === 403) return fatal(address.keyAdvice);
  if (status === 404 || status === 410) return fatal('Check --model and --llm.');
  if (status === 413 || (status !== 429 && OVERFLOW.test(text)))
    return fatal('Give the server a larger context, or set models.contextTokens to what it has.');
  if (status === 429 && /request too large/i.test(reason))
    return fatal('One call is more than the limit of a minute. Raise that limit, and resume.');
  if (waitMs !== undefined && waitMs > BUSY_PATIENCE_FACTOR * patienceMs)
    return fatal(`It asks for a wait of ${Math.ceil(waitMs / 60_000)} minutes. Resume then.`);
  if (status >= 300 && status < 400) return fatal('Give --llm the address that it redirects to.');

  const hint = headers['x-should-retry'];
  const noRetry = 'A retry cannot help. Change the server or the model settings, and resume.';
  if (hint === 'false') return fatal(noRetry);
  if (status === 429 || status === 529) return new CallFault('busy', summary, waitMs);
  if (status === 503)
    return new CallFault(
      waitMs !== undefined || OVERLOADED.test(reason) ? 'busy' : 'down',
      summary,
      waitMs,
    );
  if (hint === 'true' || status >= 500 || status === 408 || status === 409)
    return new CallFault('failed', summary, waitMs);
  return fatal(noRetry);
}

function retryAfterMs(headers: HttpResponse['headers']): number | undefined {
  const header = (name: string): string => String(headers[name] ?? 'absent');
  const nowMs = Date.parse(header('date')) || Date.now();
  const waitMs = [
    Number(header('retry-after-ms')),
    Number(header('retry-after')) * 1000,
    Date.parse(header('retry-after')) - nowMs,
  ].find(Number.isFinite);
  return waitMs === undefined ? undefined : Math.max(0, waitMs);
}
