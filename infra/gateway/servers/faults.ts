import { CallFault } from '../backend.js';
import { nameOf, redact, type ServerAddress } from './address.js';
import { at, countAt, textAt, type HttpResponse } from './http.js';

const QUOTA =
  /insufficient_quota|spend_limit|billing_(error|hard_limit)|credit balance|usage limits/i;
const OVERFLOW = /context[ _](length|size|window)|prompt is too long|too many tokens/i;
const OVERLOADED = /queue|busy|overload|pending|slot|capacity|too many/i;

/** The server's own words. They may hold a key. */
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

/** Sorts a server's error by what can be done about it. */
export function faultOf(
  response: HttpResponse,
  access: ServerAddress,
  longestWaitMs: number,
): CallFault {
  const { headers, text, json } = response;
  const status = response.status < 300 ? (countAt(json, 'error', 'code') ?? 500) : response.status;
  const reason = redact(reasonOf(response), access).replace(/\.$/, '') || 'no reason given';
  const said = `The server at ${nameOf(access)} answered ${status}: ${reason}.`;
  const refused = (advice: string): CallFault => new CallFault('refused', `${said} ${advice}`);
  const waitMs = retryAfterMs(headers);

  if (status === 402 || QUOTA.test(text))
    return refused('The quota is used up. Add credit or raise the limit, and resume.');
  if (status === 401 || status === 403) return refused(access.keyAdvice);
  if (status === 404 || status === 410) return refused('Check --model and --llm.');
  if (status === 413 || (status !== 429 && OVERFLOW.test(text)))
    return refused('Give the server a larger context, or set models.contextTokens to what it has.');
  if (status === 429 && /request too large/i.test(reason))
    return refused('One call is more than the limit of a minute. Raise that limit, and resume.');
  if (waitMs !== undefined && waitMs > longestWaitMs)
    return refused(`It asks for a wait of ${Math.ceil(waitMs / 60_000)} minutes. Resume then.`);
  if (status >= 300 && status < 400) return refused('Give --llm the address that it redirects to.');

  const hint = headers['x-should-retry'];
  const hopeless = 'A retry cannot help. Change the server or the model settings, and resume.';
  if (hint === 'false') return refused(hopeless);
  if (status === 429 || status === 529) return new CallFault('busy', said, waitMs);
  if (status === 503)
    return new CallFault(
      waitMs !== undefined || OVERLOADED.test(reason) ? 'busy' : 'down',
      said,
      waitMs,
    );
  if (hint === 'true' || status >= 500 || status === 408 || status === 409)
    return new CallFault('failed', said, waitMs);
  return refused(hopeless);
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
