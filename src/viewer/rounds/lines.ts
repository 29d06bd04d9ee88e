import { noteId, parseCause, replyId } from '../../../domain/causes.js';
import type { Noted, Replied } from '../../../domain/events.js';
import { questionIn, showValue } from '../../../domain/game/prompts.js';
import { TAKEN_FIELDS, TAKEN_TOPICS } from '../../../domain/game/round.js';
import { isEmbedding } from '../../../domain/model.js';
import type { RecordedRow, TranscriptLine } from './contract.js';

/* Turns what the log holds of one round of one group into the lines and rows of its transcript. */

const idOf = ({ agent, step, index }: Noted): string => noteId(agent, step, index);
const isCall = (id: string): boolean => parseCause(id)?.kind === 'reply';

/** What a player hears is a memory of its own, beside the speaker's note of the same words. */
export const isHeard = ({ topic, data }: Pick<Noted, 'topic' | 'data'>): boolean =>
  topic === 'memory' && data?.kind === 'heard';

export const listenersOf = ({ topic, data }: Noted): readonly number[] =>
  topic === 'utterance' ? (data!.to as number[]) : [];

/** `notes` are in the order in which the script made them. */
export function linesOf(notes: readonly Noted[]): TranscriptLine[] {
  const fallbacks = new Map(
    notes.filter(({ topic }) => topic === 'fallback').map((note) => [idOf(note), note]),
  );
  const answers = notes.filter(({ topic }) => topic === 'answer' || topic === 'control');
  const explained = new Set(answers.flatMap(({ causes = [] }) => causes));

  function sourceOf({ causes = [] }: Noted): Pick<TranscriptLine, 'calls' | 'fallback'> {
    const fallback = fallbacks.get(causes[0] ?? '');
    return fallback ? failureOf(fallback) : { calls: causes.filter(isCall) };
  }

  function lineOf(note: Noted): TranscriptLine | undefined {
    const { agent, topic, text, data = {}, causes = [] } = note;
    const ids = [idOf(note)];
    const purpose = data.purpose as string | undefined;
    switch (topic) {
      case 'answer':
        return {
          kind: 'answer',
          ids,
          agent,
          question: questionIn(text),
          purpose,
          text: showValue(data.answer),
          scripted: causes.length === 0,
          ...sourceOf(note),
        };
      case 'control':
        return {
          kind: 'control',
          ids,
          agent,
          question: text,
          text: data.answer === null ? '' : showValue(data.answer),
          correct: data.correct === true,
          ...sourceOf(note),
        };
      case 'utterance': {
        const calls = causes.filter(isCall);
        const scripted = calls.length === 0;
        return { kind: 'said', ids, agent, to: listenersOf(note), text, calls, scripted };
      }
      case 'fallback':
        if (explained.has(idOf(note))) return undefined;
        return { kind: 'silent', ids, agent, purpose, text: '', ...failureOf(note) };
      case 'memory':
        if (data.kind === 'announced') return { kind: 'told', ids, to: [agent], text, calls: [] };
        return { kind: 'summary', ids, agent, text, ...sourceOf(note) };
      default:
        return undefined;
    }
  }

  return joinTold(notes.flatMap((note) => lineOf(note) ?? []));
}

function failureOf({ text, data, causes = [] }: Noted): Pick<TranscriptLine, 'calls' | 'fallback'> {
  return { calls: causes, fallback: { refused: data?.refused === true, reason: text } };
}

/** Makes one line of the same words that several players were told in a row. */
function joinTold(lines: readonly TranscriptLine[]): TranscriptLine[] {
  const joined: TranscriptLine[] = [];
  for (const line of lines) {
    const last = joined.at(-1);
    const { ids, to = [] } = line;
    const isSame = last?.kind === 'told' && line.kind === 'told' && last.text === line.text;
    if (isSame && last.to && !to.some((agent) => last.to?.includes(agent)))
      joined[joined.length - 1] = { ...last, ids: [...last.ids, ...ids], to: [...last.to, ...to] };
    else joined.push(line);
  }
  return joined;
}

export function recordedRowsOf(notes: readonly Noted[]): RecordedRow[] {
  return notes
    .filter(({ topic }) => !TAKEN_TOPICS.includes(topic))
    .map((note) => {
      const { topic, agent, ofGroup, data = {} } = note;
      const own = Object.entries(data).filter(([field]) => !TAKEN_FIELDS.includes(field));
      return {
        id: idOf(note),
        topic,
        agent: ofGroup ? undefined : agent,
        values: Object.fromEntries(own),
        fellBack: data.fell_back === true,
      };
    });
}

/** A call of an unfinished round, which has no notes yet. */
export function replyLineOf(call: Replied): TranscriptLine {
  const { agent, step, key, request, reply } = call;
  const id = replyId(agent, step, key);
  return {
    kind: 'reply',
    ids: [id],
    agent,
    question: questionOf(call),
    purpose: request.purpose,
    text: reply.text,
    calls: [id],
    fallback: reply.refusal === undefined ? undefined : { refused: true, reason: reply.refusal },
  };
}

/** The question or the topic that ends a call's prompt. A request for a summary has neither. */
export function questionOf({ request }: Replied): string | undefined {
  if (isEmbedding(request) || request.purpose === 'summary') return undefined;
  return questionIn(request.messages.at(-1)?.content ?? '');
}
