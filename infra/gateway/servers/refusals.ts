import { estimateInputTokens, type ChatRequest, type Message } from '../../../domain/model.js';
import { CallFault, settingPath } from '../backend.js';
import { chat } from './chat.js';
import type { ChatInput } from './chatRequest.js';
import type { ModelSession, ParsedResponse, Post } from './modelSession.js';
import { withoutChoices } from './strictSchema.js';

/** Some servers reject calls at random, so one rejected probe proves little. */
const MAX_PROBES = 4;
/** How many answered requests are kept, to be compared with one that is rejected. */
const MAX_ANSWERED = 512;
const HARMLESS_TEXTS: Record<Message['role'], string> = {
  system: 'You are a baker in a small town.',
  user: 'Reply as briefly as you can. Any valid answer will do.',
  assistant: 'Very well.',
  tool: 'Done.',
};

/**
 * Makes a chat call, and turns the rejection of this one prompt into a refused reply.
 *
 * Providers word such an error as they word a bad request or a broken set-up, so only another call
 * can tell them apart. The prompt is at fault if the same server answers a later request that differs
 * in nothing but its texts. Where there is none, a probe is sent: this request, with harmless texts.
 */
export async function chatOrRefusal(
  session: ModelSession,
  input: ChatInput,
  post: Post,
): Promise<ParsedResponse> {
  const { request, choice } = input;
  const { answered } = session;
  const number = ++session.sent;
  try {
    const response = await chat(session, input, post);
    if (answered.push({ number, request }) > MAX_ANSWERED) answered.shift();
    return response;
  } catch (error) {
    if (!(error instanceof CallFault) || !error.sent) throw error;
    const reply = { text: '', finish: 'refused', refusal: error.reason } as const;
    const usage = { inputTokens: 0, outputTokens: 0 };
    const refused = { json: undefined, reply, sent: error.sent, usage };
    if (error.kind === 'overflow') {
      // Falling back on the longest prompts would bias a run, so the user has to choose that.
      const tokens = estimateInputTokens(request) + request.maxTokens;
      if (tokens > (choice.contextTokens ?? Infinity)) return refused;
      const remedy = `To log a prompt this long as refused, set ${settingPath(choice, 'contextTokens')} below ${tokens}.`;
      throw new CallFault('fatal', `${error.message} ${remedy}`);
    }
    if (error.kind !== 'rejected') throw error;
    const harmless = withHarmlessTexts(request);
    const form = JSON.stringify(harmless);
    const hasForm = (other: ChatRequest): boolean =>
      other.purpose === request.purpose && JSON.stringify(withHarmlessTexts(other)) === form;
    if (answered.some((other) => other.number > number && hasForm(other.request))) return refused;
    const probed = await probe(session, { ...input, request: harmless }, post);
    // The probe is billed, and this is the reply that it bought.
    if (probed) return { ...refused, usage: probed.usage };
    throw new CallFault(
      'fatal',
      `${error.message} It rejects this "${request.purpose}" request with harmless texts too, so this is no refusal of one prompt.`,
    );
  }
}

/** It keeps the schema, the tools, the settings, and the roles and tool calls of the messages. */
function withHarmlessTexts(request: ChatRequest): ChatRequest {
  const messages = request.messages.map((message) => ({
    ...message,
    content: message.content.trim() ? HARMLESS_TEXTS[message.role] : message.content,
    toolCalls: message.toolCalls?.map((call) => ({ ...call, arguments: '{}' })),
  }));
  return { ...request, messages, causes: undefined, variant: undefined, promptTokens: undefined };
}

async function probe(
  session: ModelSession,
  input: ChatInput,
  post: Post,
): Promise<ParsedResponse | undefined> {
  // A filter may object to one of the choices. A user who allows any fallback can go on past that.
  const { schema } = input.request;
  const dropsChoices = schema && session.options.allowsFallbacks;
  const request = dropsChoices
    ? { ...input.request, schema: withoutChoices(schema) }
    : input.request;
  for (let seed = 0; seed < MAX_PROBES; seed++) {
    try {
      return await chat(session, { ...input, request, call: { ...input.call, seed } }, post);
    } catch (error) {
      if (!(error instanceof CallFault) || !['rejected', 'overflow'].includes(error.kind))
        throw error;
    }
  }
  return undefined;
}
