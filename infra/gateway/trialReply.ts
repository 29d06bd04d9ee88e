import { z } from 'zod';
import { readReply } from '../../domain/replies/read.js';
import { settingPath, type Completion, type ModelChoice } from './backend.js';
import { TRIAL_REQUEST } from './servers/trialRequest.js';

const TRIAL_ANSWER = z.object({ open: z.boolean() });

export interface TrialProblem {
  /** Whether no question could be answered. Otherwise it is worth a warning. */
  readonly fatal: boolean;
  readonly message: string;
}

/** Reads the reply to the trial call as an agent's question would be read. */
export function trialProblem(
  { reply, usage, model }: Completion,
  choice: ModelChoice,
): TrialProblem | undefined {
  const { reasoningTokens = 0 } = choice;
  const fatal = (problem: string): TrialProblem => ({
    fatal: true,
    message: `${model} ${problem}`,
  });
  const tokens = Math.max(2000, 2 * reasoningTokens, 2 * (usage.reasoningTokens ?? 0));
  const room = `room with --reasoning-tokens ${tokens} (${settingPath(choice, 'reasoningTokens')})`;
  const remedy =
    choice.reasoning === 'none'
      ? `It cannot stop reasoning, so give it ${room}.`
      : `Turn reasoning off with --reasoning none, or give it ${room}.`;
  if (reply.finish === 'reasoning')
    return fatal(
      `spent all ${TRIAL_REQUEST.maxTokens + reasoningTokens} tokens of a trial call on reasoning, and gave no answer. ${remedy}`,
    );
  if (reply.finish === 'refused')
    return fatal(`refused a harmless trial call: ${reply.refusal}. Check the server's filters.`);
  if (!reply.text.trim())
    return fatal(
      `gave an empty reply to a trial call. Check the model's name and its chat template. If it reasons unseen: ${remedy}`,
    );
  if (!('value' in readReply(reply, TRIAL_ANSWER, { lenient: true }))) {
    const start = JSON.stringify(reply.text.slice(0, 80));
    const message = `${model} did not keep to the schema of a trial call, so questions may fall back. It said ${start}. Use a server with structured output, or a stronger model.`;
    return { fatal: false, message };
  }
  if (usage.reasoningTokens && reasoningTokens === 0) {
    const message = `${model} reasoned for ${usage.reasoningTokens} tokens in a trial call, which is billed and may use up short caps. ${remedy}`;
    return { fatal: false, message };
  }
  return undefined;
}
