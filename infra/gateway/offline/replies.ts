import type { GatewayCall } from '../../../actors/ports/gateway.js';
import { hashJson } from '../../../domain/hash.js';
import { lengthOf } from '../../../domain/math/geometry.js';
import { estimateReplyTokens, estimateTokens, isEmbedding } from '../../../domain/model.js';
import type { ChatRequest, Reply, Tool } from '../../../domain/model.js';
import { createRandom, type Random } from '../../../domain/random.js';
import { toolCallId, toolsOf } from '../tools.js';
import { certainTokens, labelToken, statedDistribution } from './probabilities.js';
import { prose } from './prose.js';
import { drawValue } from './schemaValue.js';

const DIMENSIONS = 64;

/** What the offline model says. It depends on the seed and the request alone. */
export function offlineReply({ request, seed, improvise }: GatewayCall): {
  reply: Reply;
  outputTokens: number;
} {
  if (isEmbedding(request)) {
    const text = JSON.stringify(request.texts.map(embed));
    return { reply: { text, finish: 'stop' }, outputTokens: 0 };
  }
  const { purpose, messages, schema, maxTokens } = request;
  if (request.exactLength)
    return { reply: { text: seed.toString(36), finish: 'length' }, outputTokens: maxTokens };
  const random = createRandom(seed, hashJson([purpose, messages, schema]));
  const improvised = improvise?.(request, random);
  const tool = request.tools && pickTool(request, improvised !== undefined, random);
  const toolCall = tool && {
    id: toolCallId(seed, 0),
    name: tool.name,
    arguments: invent({ ...request, schema: { type: 'object', ...tool.parameters } }, random),
  };
  const reply: Reply = toolCall
    ? { text: '', finish: 'stop', toolCalls: [toolCall] }
    : textReply(request, improvised, random);
  return { reply, outputTokens: Math.max(1, Math.min(maxTokens, estimateReplyTokens(reply))) };
}

function textReply(request: ChatRequest, improvised: string | undefined, random: Random): Reply {
  const { labels, logprobs } = request;
  if (labels && logprobs !== undefined && improvised === undefined) {
    const first = labelToken(labels, random);
    return { text: first.token, finish: 'stop', logprobs: [first] };
  }
  const text =
    improvised ?? (labels ? statedDistribution(labels, random) : invent(request, random));
  if (logprobs === undefined) return { text, finish: 'stop' };
  return { text, finish: 'stop', logprobs: certainTokens(text, logprobs) };
}

/** Where it may choose, it calls one tool and then answers in words, so that an agent's loop ends. */
function pickTool(request: ChatRequest, hasText: boolean, random: Random): Tool | undefined {
  const { tools, choice } = toolsOf(request);
  const answers = hasText || request.messages.at(-1)?.role === 'tool';
  const calls = choice === 'required' || (choice === 'auto' && !answers);
  return calls && tools.length > 0 ? random.pick(tools) : undefined;
}

function invent({ schema, maxTokens }: ChatRequest, random: Random): string {
  const room = 4 * maxTokens;
  if (!schema) return prose(random, Math.min(room, 600) * (0.2 + random.next() / 2)).slice(0, room);
  let text = '';
  for (const richness of [1, 0.3, 0]) {
    text = JSON.stringify(drawValue(schema, random, richness));
    if (estimateTokens(text) <= maxTokens) break;
  }
  return text;
}

/** Hashes every three characters in a row, which needs no spaces between words. */
function embed(text: string): number[] {
  const vector = new Array<number>(DIMENSIONS).fill(0);
  const padded = `  ${text.toLowerCase()} `;
  for (let end = 3; end <= padded.length; end++) {
    let hash = 0;
    for (let at = end - 3; at < end; at++)
      hash = Math.imul(hash ^ (hash >>> 15) ^ padded.charCodeAt(at), 0x9e3779b1);
    vector[(hash >>> 20) % DIMENSIONS]! += hash < 0 ? -1 : 1;
  }
  const length = lengthOf(vector) || 1;
  return vector.map((value) => Math.round((value / length) * 1e4) / 1e4);
}
