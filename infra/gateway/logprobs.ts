import { asksForLabel, type ChatRequest } from '../../domain/model.js';
import { settingPath } from './backend.js';
import { isOffline, providerOf, type ModelRoute } from './routes.js';
import { STATE_THEM } from './servers/logprobs.js';
import { providerNamed } from './servers/providers.js';

/** Why a route cannot give the token probabilities that a request asks for, as far as the settings show it. */
export function logprobsProblem(
  { endpoint, choice }: ModelRoute,
  request: Pick<ChatRequest, 'logprobs' | 'labels'>,
): string | undefined {
  if (request.logprobs === undefined || isOffline(endpoint)) return undefined;
  const provider = providerOf(endpoint);
  if (providerNamed(provider)?.noLogprobs)
    return `The provider ${provider} gives no token probabilities. ${STATE_THEM}`;
  if (asksForLabel(request) && (choice.reasoning ?? 'none') !== 'none')
    return `Token probabilities are read from the first token, which is not the answer of a model that reasons. Set ${settingPath(choice, 'reasoning')} to none, or ask with "elicit: distribution".`;
  return undefined;
}
