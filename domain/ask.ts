import type { ZodType } from 'zod';
import { estimateInputTokens, estimateTokens, type ChatRequest, type Message } from './model.js';
import { readReply } from './replies/read.js';
import { outline, replySchemaOf } from './replies/schema.js';
import type { Context } from './world.js';

export interface Question<T> {
  readonly purpose: string;
  /** Most servers enforce the schema without showing it to the model, so say here what you want. */
  readonly messages: readonly Message[];
  /** Put the valid choices in it. Reuse a schema where you can: its JSON form is cached. */
  readonly schema: ZodType<T>;
  readonly maxTokens: number;
  readonly causes?: readonly string[];
  readonly temperature?: number;
  /** Accept the whole items of a list that the token cap cut off. */
  readonly cutLists?: boolean;
  /** The answer when the model gives no valid one in two tries. */
  readonly fallback: T;
}

export interface Answer<T> {
  readonly value: T;
  /** The reply that held the value, or the `fallback` note. It can be cited as a cause. */
  readonly id: string;
  readonly fellBack: boolean;
}

type Answers<Questions> = {
  -readonly [Index in keyof Questions]: Questions[Index] extends Question<infer T>
    ? Answer<T>
    : undefined extends Questions[Index]
      ? NonNullable<Questions[Index]> extends Question<infer T>
        ? Answer<T> | undefined
        : undefined
      : never;
};

type AskContext = Pick<Context, 'model' | 'note'>;
type Attempt<T> = Answer<T> | { readonly fault: string; readonly replies: readonly string[] };

/** How much more a model may write after it ran out of tokens. */
const SECOND_CAP_FACTOR = 4;

/**
 * Asks the model for a value of a schema. An invalid reply is asked for again with the valid
 * choices, and a second one becomes a `fallback` note. Errors of the model are never caught.
 *
 * For questions that go out together use `askAll`: two concurrent `ask`s would write their notes
 * in the order that the replies happen to arrive.
 */
export async function ask<T>(context: AskContext, question: Question<T>): Promise<Answer<T>> {
  return answerOrFallback(context, question, await attempt(context, question));
}

/** Asks all at once, and notes fallbacks in the order of the questions. `undefined` is skipped. */
export async function askAll<const Questions extends readonly (Question<unknown> | undefined)[]>(
  context: AskContext,
  questions: Questions,
): Promise<Answers<Questions>> {
  const outcomes = await Promise.all(
    questions.map(async (question) => question && attempt(context, question)),
  );
  return questions.map(
    (question, index) => question && answerOrFallback(context, question, outcomes[index]!),
  ) as Answers<Questions>;
}

async function attempt<T>({ model }: AskContext, question: Question<T>): Promise<Attempt<T>> {
  const { purpose, messages, maxTokens, schema, temperature, causes, cutLists } = question;
  const request: ChatRequest = {
    purpose,
    messages,
    maxTokens,
    schema: replySchemaOf(schema).json,
    ...(temperature !== undefined && { temperature }),
    ...(causes?.length ? { causes } : {}),
  };
  const first = await model.complete(request);
  const reading = readReply(first, schema, cutLists);
  if ('value' in reading) return { value: reading.value, id: first.id, fellBack: false };

  const second = await model.complete(corrected(request, reading, model.contextTokens));
  const again = readReply(second, schema, cutLists);
  if ('value' in again) return { value: again.value, id: second.id, fellBack: false };
  const fault =
    again.fault === reading.fault ? again.fault : `${reading.fault}, then ${again.fault}`;
  return { fault, replies: [first.id, second.id] };
}

/** The correction joins the last message, since some chat templates insist that roles alternate. */
function corrected(
  request: ChatRequest,
  { fault, outOfTokens }: { fault: string; outOfTokens?: boolean },
  contextTokens: number,
): ChatRequest {
  const room = contextTokens - estimateInputTokens(request) - request.maxTokens;
  const complaint = `\n\nYour last try failed: ${fault}. Reply with JSON alone`;
  const full = `${complaint}, in this form and with these choices only: ${outline(request.schema!)}`;
  const correction = [full, `${complaint}.`].find((text) => estimateTokens(text) <= room) ?? '\n';
  // Only half of the spare room is used, because token counts are estimates.
  const spare = Math.max(0, Math.floor((room - estimateTokens(correction)) / 2));
  const more = outOfTokens ? Math.min(spare, request.maxTokens * (SECOND_CAP_FACTOR - 1)) : 0;
  const last = request.messages.at(-1);
  const messages: Message[] =
    last?.role === 'user'
      ? request.messages.with(-1, { role: 'user', content: last.content + correction })
      : [...request.messages, { role: 'user', content: correction.trimStart() }];
  return { ...request, messages, maxTokens: request.maxTokens + more };
}

function answerOrFallback<T>(
  context: AskContext,
  question: Question<T>,
  outcome: Attempt<T>,
): Answer<T> {
  if ('value' in outcome) return outcome;
  const id = context.note({
    topic: 'fallback',
    text: `No valid answer for "${question.purpose}" in two tries: ${outcome.fault}.`,
    data: { purpose: question.purpose },
    causes: outcome.replies,
  });
  return { value: question.fallback, id, fellBack: true };
}
