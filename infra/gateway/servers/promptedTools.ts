import type { ChatRequest, JsonSchema, Message } from '../../../domain/model.js';
import { toolsOf } from '../tools.js';
import type { ChatResponse } from './chatApi.js';
import { at, parse, textAt } from './json.js';
import { withInstruction } from './prompt.js';

/* Tools for a model whose chat template has none: they become text, and a schema for the reply. */

const objectOf = (properties: Record<string, unknown>): JsonSchema => ({
  type: 'object',
  properties,
  required: Object.keys(properties),
  additionalProperties: false,
});

export function withToolsInPrompt(request: ChatRequest): ChatRequest {
  const { tools, choice } = toolsOf(request);
  const plain = { ...request, tools: undefined, toolChoice: undefined };
  if (!offersTools(request)) return { ...plain, messages: asText(request.messages) };

  const { schema = { type: 'string' } } = request;
  const calls = tools.map(({ name, parameters }) =>
    objectOf({ tool: { const: name }, arguments: { type: 'object', ...parameters } }),
  );
  // References point from the root, so every part's definitions have to be there.
  const parts = [schema, ...tools.map(({ parameters }) => parameters)];
  const $defs = Object.fromEntries(parts.flatMap((part) => Object.entries(part.$defs ?? {})));
  const instruction = [
    `You have these tools: ${JSON.stringify(tools)}`,
    'To use one, answer with JSON alone: {"tool": its name, "arguments": {…}}',
    ...(choice === 'auto' ? ['To use none, answer with JSON alone: {"reply": your reply}'] : []),
  ].join('\n');
  return {
    ...plain,
    messages: asText([...request.messages, { role: 'user', content: instruction }]),
    schema: {
      anyOf: [...calls, ...(choice === 'auto' ? [objectOf({ reply: schema })] : [])],
      $defs,
    },
    // They would cut the JSON. They are applied to the text that it holds.
    stop: undefined,
  };
}

/** For a server that has tools, but rejects or ignores a choice of one. The caller checks the reply. */
export function withToolChoiceInPrompt(request: ChatRequest): ChatRequest {
  const { tools, choice } = toolsOf(request);
  if (tools.length === 0 || choice === 'auto') return request;
  const names = tools.map(({ name }) => JSON.stringify(name)).join(' or ');
  const instruction =
    choice === 'none' ? 'Answer without calling a tool.' : `Answer by calling the tool ${names}.`;
  const messages = withInstruction(request.messages, instruction);
  return { ...request, messages, tools, toolChoice: choice === 'none' ? choice : 'auto' };
}

/** Reads the answer to a request that went through `withToolsInPrompt`. */
export function readPromptedTools(response: ChatResponse, request: ChatRequest): ChatResponse {
  if (!offersTools(request)) return response;
  const json = parse(response.text);
  const name = textAt(json, 'tool');
  if (name) {
    const toolCalls = [{ name, arguments: JSON.stringify(at(json, 'arguments') ?? {}) }];
    return { ...response, text: '', toolCalls };
  }
  const reply = at(json, 'reply');
  if (reply === undefined) return response;
  const text = typeof reply === 'string' && !request.schema ? reply : JSON.stringify(reply);
  return { ...response, text };
}

function offersTools({ tools, toolChoice }: ChatRequest): boolean {
  return Boolean(tools?.length) && toolChoice !== 'none';
}

/** Messages of one role are joined, since some chat templates insist that roles alternate. */
function asText(messages: readonly Message[]): Message[] {
  const joined: Message[] = [];
  for (const { role: given, content, toolCalls = [] } of messages) {
    const role = given === 'tool' ? 'user' : given;
    const parts = [
      joined.at(-1)?.role === role ? joined.pop()!.content : '',
      given === 'tool' ? `The tool's result: ${content}` : content,
      ...toolCalls.map(
        (call) => `{"tool": ${JSON.stringify(call.name)}, "arguments": ${call.arguments}}`,
      ),
    ];
    joined.push({ role, content: parts.filter(Boolean).join('\n\n') });
  }
  return joined;
}
