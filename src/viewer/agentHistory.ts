import { parseCause } from '../../domain/causes.js';
import { MAX_AGENTS } from '../../domain/limits.js';
import { messagesOf } from '../../domain/channels/messageStore.js';
import type { EventOf, Noted, Replied } from '../../domain/events.js';
import { containsWords } from '../../domain/text.js';
import { withId } from '../analysis/reader/notes.js';
import type { History, HistoryFilter } from '../runtime/history.js';
import { callInfoOf } from './callInfo.js';
import type { CallInfo, Conversation, Latest, MessageInfo, NoteInfo } from './contract.js';

/** How many steps the first read of the log covers: for one agent, and for all. */
const FIRST_SPAN_STEPS = { one: 512, all: 8 };
/** Utterances at most this many steps apart are read from the log with one query. */
const MAX_GAP_STEPS = 60;
const LINES_A_CONVERSATION = 6;

/** A run's past, as far back as it takes to find `limit` items. */
export interface PastQuery {
  readonly history: History;
  /** Only this agent's events. */
  readonly agent?: number;
  /** The first step that is read. By default, that of the whole history. */
  readonly fromStep?: number;
  readonly beforeStep: number;
  readonly limit: number;
}

export type AgentQuery = PastQuery & { readonly agent: number };

export async function latestNotes(
  query: AgentQuery,
  { topic, search = '', from }: { topic?: string; search?: string; from?: number },
): Promise<Latest<NoteInfo>> {
  const { items, more } = await latest({ ...query, fromStep: from }, 'noted', (note) =>
    (topic ?? note.topic) === note.topic && containsWords(note.text, search) ? [note] : [],
  );
  return { items: items.map(withId), more };
}

export async function latestCalls(query: AgentQuery): Promise<Latest<CallInfo>> {
  return latest(query, 'replied', (call) => [callInfoOf(call)]);
}

/** The logged call that has this id, if there is one. */
export async function findReply(history: History, id: string): Promise<Replied | undefined> {
  const cause = parseCause(id);
  if (cause?.kind !== 'reply' || cause.agent >= MAX_AGENTS) return undefined;
  const { agent, step, key } = cause;
  const turn = { agents: [agent], fromStep: step, beforeStep: step + 1 };
  return (await history.all({ kinds: ['replied'], ...turn })).find((one) => one.key === key);
}

export interface MessageFilter {
  /** A family of channels, or one channel. */
  readonly channel?: string;
  /** The agent who sent it, or to whose subscriptions it went. */
  readonly agent?: number;
  readonly search?: string;
}

export async function latestMessages(
  query: PastQuery,
  { channel, agent, search = '' }: MessageFilter,
): Promise<Latest<MessageInfo>> {
  const members = await query.history.members();
  const inbox = agent === undefined ? [] : (members[agent]!.subscriptions ?? []);
  const matches = (one: MessageInfo): boolean =>
    (channel === undefined || `${one.channel}/`.startsWith(`${channel}/`)) &&
    (agent === undefined || one.sender === agent || inbox.includes(one.channel)) &&
    (!search || containsWords(`${one.from} ${one.channel} ${JSON.stringify(one.message)}`, search));
  return latest({ ...query, agent: inbox.length === 0 ? agent : undefined }, 'acted', (acted) =>
    messagesOf(acted, members[acted.agent]!.name)
      .map((message, index) => ({ ...message, causes: acted.sent![index]!.causes }))
      .filter(matches),
  );
}

/** An agent's own notes say when it talked and with whom. The others' lines are in theirs. */
export async function latestConversations(query: AgentQuery): Promise<Latest<Conversation>> {
  const { history, agent, beforeStep, limit } = query;
  const own = await latest({ ...query, limit: limit * LINES_A_CONVERSATION }, 'noted', (note) =>
    note.topic === 'utterance' || note.data?.kind === 'heard' ? [note] : [],
  );
  const conversations = new Map<string, NoteInfo[]>();
  for (const { fromStep, toStep, agents } of talkPeriods(own.items.toReversed())) {
    const notes = await history.all({
      kinds: ['noted'],
      agents: [...agents],
      fromStep: fromStep - MAX_GAP_STEPS / 2,
      beforeStep: Math.min(beforeStep, toStep + MAX_GAP_STEPS / 2),
    });
    for (const line of notes.filter(({ topic }) => topic === 'utterance').map(withId)) {
      if (line.agent !== agent && !partnersOf(line).includes(agent)) continue;
      const id = typeof line.data?.conversation === 'string' ? line.data.conversation : line.id;
      conversations.set(id, [...(conversations.get(id) ?? []), line]);
    }
  }
  const items = [...conversations].map(([id, lines]) => ({ id, lines })).reverse();
  // The oldest may have lost its beginning to the limit.
  const whole = own.more && items.length > 1 ? items.slice(0, -1) : items;
  return { items: whole.slice(0, limit), more: own.more || whole.length > limit };
}

/** Groups an agent's notes of talking, oldest first, into periods with the agents who took part. */
function talkPeriods(
  notes: readonly Noted[],
): { fromStep: number; toStep: number; agents: Set<number> }[] {
  const found: ReturnType<typeof talkPeriods> = [];
  for (const note of notes) {
    if (note.step > (found.at(-1)?.toStep ?? -Infinity) + MAX_GAP_STEPS)
      found.push({ fromStep: note.step, toStep: note.step, agents: new Set([note.agent]) });
    const period = found.at(-1)!;
    period.toStep = note.step;
    for (const partner of partnersOf(note)) period.agents.add(partner);
  }
  return found;
}

function partnersOf({ data }: Pick<Noted, 'data'>): number[] {
  return [data?.to, data?.from].flat().filter((id): id is number => Number.isInteger(id));
}

function latest<Kind extends 'noted' | 'replied' | 'acted', Item>(
  query: PastQuery,
  kind: Kind,
  itemsOf: (event: EventOf<Kind>) => Item[],
): Promise<Latest<Item>> {
  return latestOf(query, (range) => query.history.events({ ...range, kinds: [kind] }), itemsOf);
}

/** The log is read forwards only, so this reads ever longer stretches of it, latest first. */
export async function latestOf<Entry, Item>(
  { history, agent, fromStep = history.started.step, beforeStep, limit }: PastQuery,
  read: (range: Omit<HistoryFilter<never>, 'kinds'>) => AsyncIterable<Entry[]>,
  itemsOf: (entry: Entry) => Item[],
): Promise<Latest<Item>> {
  const agents = agent === undefined ? undefined : [agent];
  let items: Item[] = [];
  for (
    let end = beforeStep, span = FIRST_SPAN_STEPS[agents ? 'one' : 'all'];
    end > fromStep && items.length <= limit;
    end -= span, span *= 4
  ) {
    let stretch: Item[] = [];
    for await (const page of read({
      agents,
      fromStep: Math.max(fromStep, end - span),
      beforeStep: end,
    }))
      stretch = stretch.concat(page.flatMap(itemsOf)).slice(-limit - 1);
    items = items.concat(stretch.reverse());
  }
  return { items: items.slice(0, limit), more: items.length > limit };
}
