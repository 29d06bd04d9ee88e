import { estimateInputTokens } from '../../../domain/model.js';
import type { ChatRequest, Message } from '../../../domain/model.js';
import { createRandom } from '../../../domain/random.js';

/** Each is one token after a space, in the common vocabularies. */
const FILLER =
  'the and for you not are but can all one new out has now day way see two old any use our top big'.split(
    ' ',
  );

/** Brings a recorded prompt to its length. The filler comes first and varies, so no cache has it. */
export function padded(request: ChatRequest, ...key: number[]): readonly Message[] {
  const { messages, promptTokens } = request;
  if (promptTokens === undefined) return messages;
  const length = promptTokens - estimateInputTokens({ ...request, promptTokens: undefined });
  if (length <= 0) return messages;
  const random = createRandom(...key, JSON.stringify(messages));
  const padding = Array.from({ length }, () => random.pick(FILLER)).join(' ');
  const [first = { role: 'user', content: '' }, ...others] = messages;
  return [{ ...first, content: `${padding}\n${first.content}` }, ...others];
}

/** The instruction joins the last message, since some chat templates insist that roles alternate. */
export function withInstruction(messages: readonly Message[], instruction: string): Message[] {
  const last = messages.at(-1);
  return last?.role === 'user'
    ? messages.with(-1, { ...last, content: `${last.content}\n\n${instruction}` })
    : [...messages, { role: 'user', content: instruction }];
}

/** For a model with no system role: the system text goes ahead of the first user message. */
export function withoutSystemRole(messages: readonly Message[]): readonly Message[] {
  const system = messages.filter(({ role }) => role === 'system').map(({ content }) => content);
  if (system.length === 0) return messages;
  const turns = messages.filter(({ role }) => role !== 'system');
  const first = turns[0]?.role === 'user' ? [turns.shift()!.content] : [];
  return [{ role: 'user', content: [...system, ...first].join('\n\n') }, ...turns];
}
