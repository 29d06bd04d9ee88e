import type { HttpResponse } from './http.js';

/* What a server says of its rate limits and quotas, in headers or in the body of an error. */

const QUOTA =
  /insufficient_quota|spend_limit|billing_(error|hard_limit)|credit balance|usage limits/i;
/** The name of one of Google's quotas. Its error gives a wait of seconds even so. */
const DAILY_QUOTA_ID = /[a-z]PerDay/;
const DAILY_LIMIT = /per[ -]day|daily (limit|quota)/i;
const WAIT_IN_BODY =
  /(?:retryDelay\W+|(?:retry|try again) (?:in|after) )((?:\d+(?:\.\d+)? ?[hms][a-z]* ?)+)/gi;
const UNIT_MS: Record<string, number> = { ms: 1, mil: 1, s: 1000, m: 60_000, h: 3_600_000 };

export function isQuotaSpent({ status, text }: HttpResponse): boolean {
  return status === 402 || QUOTA.test(text);
}

/** A daily limit that comes with a wait is a moving window, as OpenAI's is. */
export function isDailyQuotaSpent(response: HttpResponse): boolean {
  const { status, text } = response;
  if (status !== 429) return false;
  return DAILY_QUOTA_ID.test(text) || (DAILY_LIMIT.test(text) && waitMsOf(response) === undefined);
}

/** How long the server asks to be left alone. */
export function waitMsOf({ status, headers, text }: HttpResponse): number | undefined {
  const header = (name: string): string => String(headers[name] ?? 'absent');
  const nowMs = Date.parse(header('date')) || Date.now();
  const waitMs = [
    Number(header('retry-after-ms')),
    Number(header('retry-after')) * 1000,
    Date.parse(header('retry-after')) - nowMs,
    // The body of another error may quote the prompt.
    status === 429 ? waitMsIn(text) : NaN,
  ].find(Number.isFinite);
  return waitMs === undefined ? undefined : Math.max(0, waitMs);
}

/** Reads `37s`, `1m30.5s` and `20 seconds`. Google gives the wait twice, and rounds one down. */
function waitMsIn(text: string): number {
  const waits = [...text.matchAll(WAIT_IN_BODY)].map(([, duration = '']) =>
    [...duration.toLowerCase().matchAll(/([\d.]+) ?(ms|mil|h|m|s)/g)].reduce(
      (sum, [, amount, unit = '']) => sum + Number(amount) * (UNIT_MS[unit] ?? NaN),
      0,
    ),
  );
  return Math.max(...waits);
}
