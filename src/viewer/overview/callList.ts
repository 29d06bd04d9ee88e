import { parseCause, replyId } from '../../../domain/causes.js';
import type { Noted, Replied } from '../../../domain/events.js';
import { isEmbedding, reachedCap } from '../../../domain/model.js';
import { loggedCallOf } from '../../../domain/state/callGroups.js';
import { OFFLINE } from '../../../infra/gateway/settings.js';
import { callsBesideLog, type CallBesideLog } from '../../analysis/reader/callsBesideLog.js';
import { shorten } from '../../analysis/reader/describe.js';
import type { History } from '../../runtime/history.js';
import { findReply } from '../agentHistory.js';
import type { Page } from '../contract.js';
import { cursorText, type Cursor } from '../cursor.js';
import type { CallFilter, ListedCall } from '../overviewContract.js';
import { fallbackNotes, purposeOfFallback, refusedReplies } from './faults.js';
import { modelOf } from './spending.js';

const EXCERPT_CHARACTERS = 160;
/** After this long, a page ends with the step that is being read, however few calls it has. */
const PAGE_MS = 1500;
/** Surveys and coded texts are listed after the log, as if they were in this step. */
const BESIDE_LOG = 2 ** 31 - 1;
const PURPOSES_BESIDE_LOG: readonly string[] = ['survey', 'code'];

/** A call in the order of the list. `read` gives nothing if the filter leaves it out. */
interface Candidate {
  readonly step: number;
  read(): ListedCall | undefined | Promise<ListedCall | undefined>;
}

/** A page of a run's calls, oldest first. `from.skip` counts the candidates of its step. */
export async function listCalls(
  history: History,
  filter: CallFilter,
  from: Cursor,
  limit: number,
): Promise<Page<ListedCall>> {
  const members = await history.members();
  const deadlineMs = performance.now() + PAGE_MS;
  const items: ListedCall[] = [];
  let at = { step: from.step, skip: 0 };
  for await (const candidate of candidatesOf(history, filter, from.step)) {
    const isNewStep = candidate.step !== at.step;
    if (isNewStep) at = { step: candidate.step, skip: 0 };
    if (isNewStep && performance.now() > deadlineMs) return { items, next: cursorText(at) };
    const wasGiven = at.step === from.step && at.skip < from.skip;
    const call = wasGiven ? undefined : await candidate.read();
    if (call && matches(call, filter)) {
      if (items.length === limit) return { items, next: cursorText(at) };
      items.push({ ...call, name: members[call.agent ?? -1]?.name });
    }
    at.skip++;
  }
  return { items };
}

const matches = (call: ListedCall, { kind, purpose, model }: CallFilter): boolean =>
  (purpose ?? call.purpose) === call.purpose &&
  (model ?? call.model) === call.model &&
  !(kind === 'paid' && call.inherited);

async function* candidatesOf(
  history: History,
  { kind, purpose }: CallFilter,
  step: number,
): AsyncIterable<Candidate> {
  const { store, run } = history;
  // What came before a fork's cut was paid for by its parent.
  const fromStep = kind === 'paid' ? Math.max(step, run.firstStep) : step;
  if (kind === 'fallback') {
    for await (const page of fallbackNotes(history, fromStep))
      for (const note of page) {
        const isWanted = (purpose ?? purposeOfFallback(note)) === purposeOfFallback(note);
        yield { step: note.step, read: () => (isWanted ? ofFallback(history, note) : undefined) };
      }
  } else {
    const containing = purpose === undefined ? undefined : `"purpose":${JSON.stringify(purpose)}`;
    const pages =
      kind === 'refused'
        ? refusedReplies(history, fromStep)
        : history.events({ kinds: ['replied'], fromStep, containing });
    for await (const page of pages)
      for (const replied of page) {
        const isWanted = kind !== 'cut' || reachedCap(replied.reply);
        yield { step: replied.step, read: () => (isWanted ? ofReply(replied) : undefined) };
      }
  }
  if (purpose !== undefined && !PURPOSES_BESIDE_LOG.includes(purpose)) return;
  for (const call of await callsBesideLog(store, run.id))
    if (isOfKind(call, kind)) yield { step: BESIDE_LOG, read: () => ofCallBesideLog(call) };
}

function isOfKind(call: CallBesideLog, kind: CallFilter['kind']): boolean {
  if (kind === 'refused') return call.refusal !== undefined;
  if (kind === 'fallback') return call.fallback;
  return kind !== 'cut' || call.cutByTokenCap === true;
}

function ofReply(replied: Replied): ListedCall {
  const { agent, step, key, request, reply, usage, inherited } = replied;
  const tools = reply.toolCalls?.map(({ name }) => `→ ${name}`) ?? [];
  const words = isEmbedding(request) ? '' : [reply.text, ...tools].join(' ');
  return {
    id: replyId(agent, step, key),
    agent,
    step,
    purpose: request.purpose,
    model: modelOf(loggedCallOf(replied)),
    modelled: replied.model === OFFLINE,
    usage,
    inherited,
    excerpt: shorten(words, EXCERPT_CHARACTERS),
    refusal: reply.refusal,
  };
}

async function ofFallback(history: History, note: Noted): Promise<ListedCall> {
  const { agent, step, text, causes = [] } = note;
  const fallback = { agent, step, purpose: purposeOfFallback(note), fallback: text };
  const tried = causes.findLast((id) => parseCause(id)?.kind === 'reply');
  const replied = tried === undefined ? undefined : await findReply(history, tried);
  return { ...(replied && ofReply(replied)), ...fallback };
}

function ofCallBesideLog(call: CallBesideLog): ListedCall {
  const { agent, step, purpose, usage, inherited, refusal, messages, reply } = call;
  return {
    agent,
    step,
    purpose,
    model: modelOf({ purpose, model: call.model, namedModel: call.namedModel }),
    modelled: call.model === OFFLINE,
    usage,
    inherited,
    excerpt: shorten(reply, EXCERPT_CHARACTERS),
    refusal,
    fallback: call.fallback ? 'The model gave no valid answer.' : undefined,
    exchange: { messages, reply },
    answer: call.answerName,
  };
}
