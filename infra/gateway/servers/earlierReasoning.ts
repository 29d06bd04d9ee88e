import type { Message, Reply } from '../../../domain/model.js';
import { shortToolCallId } from '../../../domain/toolCallIds.js';

/** What came with one tool call of an earlier reply, in the format of the API that wrote it. */
export interface CallReasoning {
  /** What belongs to the whole message. */
  readonly message: unknown;
  /** What belongs to this call alone. */
  readonly call: unknown;
}

/** By the id that is sent. Reasoning of another model or API is left out, since it would be rejected. */
export function earlierReasoning(
  replies: readonly Reply[] | undefined,
  source: string,
): Map<string, CallReasoning> {
  const found = new Map<string, CallReasoning>();
  for (const { reasoning, toolCalls = [] } of replies ?? []) {
    if (reasoning?.source !== source) continue;
    for (const [index, { id }] of toolCalls.entries())
      found.set(shortToolCallId(id), {
        message: reasoning.message,
        call: reasoning.calls?.[index],
      });
  }
  return found;
}

/** The reasoning that goes back with a message: that of its first tool call which has some. */
export function reasoningOfMessage(
  { toolCalls = [] }: Message,
  reasoning: ReadonlyMap<string, CallReasoning>,
): unknown {
  return toolCalls.map(({ id }) => reasoning.get(id)).find(Boolean)?.message;
}

export function withShortIds(messages: readonly Message[]): Message[] {
  return messages.map((message) => {
    const { toolCalls, toolCallId } = message;
    if (toolCallId) return { ...message, toolCallId: shortToolCallId(toolCallId) };
    if (!toolCalls) return message;
    const calls = toolCalls.map((call) => ({ ...call, id: shortToolCallId(call.id) }));
    return { ...message, toolCalls: calls };
  });
}
