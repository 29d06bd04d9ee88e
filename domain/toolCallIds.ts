import type { Reply } from './model.js';

/*
 * Some providers want a reply's reasoning back with its tool calls. An agent keeps no more of a call
 * than its id, name and arguments, so the id of such a call says where the log has the reply.
 */

const LOCATED_ID = /^([0-9a-f]{9})_(\d{1,9})_(\d{1,9})$/;

export interface ReplyLocation {
  readonly agent: number;
  readonly step: number;
}

export function withLocatedIds(reply: Reply, { agent, step }: ReplyLocation): Reply {
  if (!reply.reasoning || !reply.toolCalls) return reply;
  const toolCalls = reply.toolCalls.map((call) => ({ ...call, id: `${call.id}_${agent}_${step}` }));
  return { ...reply, toolCalls };
}

export function locationOf(toolCallId: string): ReplyLocation | undefined {
  const match = LOCATED_ID.exec(toolCallId);
  return match ? { agent: Number(match[2]), step: Number(match[3]) } : undefined;
}

/** The id without its location, as a server gets it. */
export function shortToolCallId(toolCallId: string): string {
  return LOCATED_ID.exec(toolCallId)?.[1] ?? toolCallId;
}
