import { asksForLabel, type TokenChoice, type TokenLogprob } from '../../../domain/model.js';
import type { ChatRequest } from '../../../domain/model.js';
import { CallFault } from '../backend.js';
import { nameOf, type ServerAddress } from './address.js';
import type { ChatResponse } from './chatApi.js';
import { at, listAt } from './json.js';

export const STATE_THEM =
  'Ask with "elicit: distribution", or use a model that gives token probabilities.';

/** How a reasoning model's own tokens start, where the server does not take them out. */
const STARTS_REASONING = /^\s*(<think|<\|channel|\[THINK\])/;
/** Servers round their log probabilities. */
const MAX_TOTAL = 1.02;

/** A token that cannot occur has no number in JSON, and is left out. */
function readToken(json: unknown): TokenLogprob[] {
  const token = at(json, 'token');
  const logprob = at(json, 'logprob');
  return typeof token === 'string' && typeof logprob === 'number' ? [{ token, logprob }] : [];
}

/** Chat completions and the Responses API write each token alike. */
export function readLogprobs(tokens: readonly unknown[]): TokenChoice[] {
  return tokens.flatMap((json) =>
    readToken(json).map((own) => ({
      ...own,
      top: listAt(json, 'top_logprobs').flatMap(readToken),
    })),
  );
}

/** No call that asks for token probabilities goes again without them, so their rejection is final. */
export function rejectedLogprobs(request: ChatRequest, fault: CallFault): CallFault | undefined {
  const isFinal = fault.kind === 'rejected' || fault.kind === 'fatal';
  if (request.logprobs === undefined || !isFinal || !/log.?prob/i.test(fault.reason ?? ''))
    return undefined;
  return new CallFault(
    'fatal',
    `The server refuses to give token probabilities (${fault.reason}). Some models give them only with the model setting "reasoning: none". ${STATE_THEM}`,
  );
}

/** The tokens to log. It throws where the server ignored the request for them, so that the run pauses. */
export function requireLogprobs(
  request: ChatRequest,
  response: ChatResponse,
  address: ServerAddress,
): readonly TokenChoice[] {
  const { text, capped, reasoning, usage, logprobs = [] } = response;
  const fatal = (predicate: string): CallFault =>
    new CallFault('fatal', `The server at ${nameOf(address)} ${predicate}`);
  const [first] = logprobs;
  const startsReasoning = [text, first?.token ?? ''].some((start) => STARTS_REASONING.test(start));
  if (asksForLabel(request) && (reasoning?.trim() || usage.reasoningTokens || startsReasoning))
    throw fatal(
      'let the model reason, so its first token is not its answer. Set the model setting "reasoning: none", or ask with "elicit: distribution".',
    );
  // A model that ends at once, or only calls a tool, has no token to report.
  if (!first && !text && !capped) return [];
  if (!first || (request.logprobs !== 0 && first.top.length === 0))
    throw fatal(`ignored the request for token probabilities. ${STATE_THEM}`);
  if (first.top.reduce((sum, { logprob }) => sum + Math.exp(logprob), 0) > MAX_TOTAL)
    throw fatal(`sent token probabilities that add up to more than 1. ${STATE_THEM}`);
  return asksForLabel(request) ? [first] : logprobs;
}
