import { letterId, messageId, noteId, replyId } from '../../../domain/causes.js';
import type { Acted, EventOf, Noted, Replied } from '../../../domain/events.js';
import { speechOf } from '../../../domain/faces.js';
import { isEmbedding } from '../../../domain/model.js';
import { isRecord } from '../../../domain/patch.js';
import { containsWords } from '../../../domain/text.js';
import { storedAnswers, type SurveyAnswer } from '../../analysis/reader/answers.js';
import { describeIntervention, withToolCalls } from '../../analysis/reader/describe.js';
import type { History } from '../../runtime/history.js';
import { describeMessage } from '../../scenarios/interventions/words.js';
import type { Page } from '../contract.js';
import { cursorText, type Cursor } from '../cursor.js';
import { isHeard } from '../rounds/lines.js';
import type { SearchHit, SearchScope } from './contract.js';
import { excerptOf } from './excerpt.js';

/** A page ends with the step in which it has read this many events, however little it has found. */
const MAX_EVENTS_READ = 20_000;

type SearchedKind = 'noted' | 'acted' | 'intervened' | 'replied';

const KINDS: Readonly<Record<SearchScope, readonly SearchedKind[]>> = {
  all: ['noted', 'acted', 'intervened'],
  speech: ['noted', 'acted'],
  memories: ['noted'],
  notes: ['noted'],
  messages: ['acted'],
  calls: ['replied'],
};
const SCOPES_OF_TOPICS = new Map<string, SearchScope>([
  ['utterance', 'speech'],
  ['post', 'speech'],
  ['memory', 'memories'],
]);

export interface SearchQuery {
  readonly words: string;
  readonly scope: SearchScope;
  readonly agent?: number;
  readonly from?: Cursor;
  readonly limit: number;
}

/** Something in the log that can be found. */
interface Passage extends Omit<SearchHit, 'excerpt'> {
  readonly scope: SearchScope;
  readonly text: string;
}

/** An event or a survey answer. */
interface Searched {
  readonly step: number;
  readonly passages: readonly Passage[];
}

/** The places where a run holds some words, oldest first. It keeps one page of the log at a time. */
export async function searchRun(history: History, query: SearchQuery): Promise<Page<SearchHit>> {
  const { words, from, limit } = query;
  const items: SearchHit[] = [];
  let at: Cursor = { step: from?.step ?? 0, skip: 0 };
  let eventsRead = 0;
  for await (const page of recordsOf(history, query)) {
    for (const { step, passages } of page) {
      if (step > at.step) {
        at = { step, skip: 0 };
        if (eventsRead >= MAX_EVENTS_READ) return { items, next: cursorText(at) };
      }
      eventsRead++;
      for (const { scope, text, ...hit } of passages) {
        if ((query.scope !== 'all' && scope !== query.scope) || !containsWords(text, words))
          continue;
        if (items.length === limit) return { items, next: cursorText(at) };
        const wasGiven = at.step === from?.step && at.skip < from.skip;
        if (!wasGiven) items.push({ ...hit, excerpt: excerptOf(text, words) });
        at = { step: at.step, skip: at.skip + 1 };
      }
    }
  }
  return { items };
}

/** Pages of the log's events. Where calls are searched, each step starts with the survey answers given at it. */
async function* recordsOf(history: History, query: SearchQuery): AsyncIterable<Searched[]> {
  const { scope, agent, from } = query;
  const reader = new PassageReader(history);
  const fromStep = from?.step ?? 0;
  const stored = scope === 'calls' ? await storedAnswers(history.store, history.run.id) : [];
  const answers = stored
    .filter((one) => !one.skipped && one.step >= fromStep && one.agent === (agent ?? one.agent))
    .sort((a, b) => a.step - b.step);
  let next = 0;
  const answersUpTo = (step: number): Searched[] => {
    const first = next;
    while (next < answers.length && answers[next]!.step <= step) next++;
    return answers.slice(first, next).map(ofAnswer);
  };
  const agents = agent === undefined ? undefined : [agent];
  for await (const page of history.events({ kinds: KINDS[scope], agents, fromStep }))
    yield page.flatMap((event) => [
      ...answersUpTo(event.step),
      { step: event.step, passages: reader.read(event) },
    ]);
  yield answersUpTo(Infinity);
}

/** Takes events in the order of the log, and gives the same words of one turn only once. */
class PassageReader {
  /** The texts of the notes since the last `acted`, which ends their turn. */
  #noted: string[] = [];

  constructor(private readonly history: History) {}

  read(event: EventOf<SearchedKind>): Passage[] {
    switch (event.kind) {
      case 'noted':
        return this.#ofNote(event);
      case 'acted':
        return this.#ofTurn(event);
      case 'replied':
        return passagesOfCall(event);
      case 'intervened': {
        const { step, index, intervention } = event;
        const text = describeIntervention(intervention, this.history.started);
        return [{ kind: 'intervention', scope: 'all', id: letterId(index), step, text }];
      }
    }
  }

  #ofNote(note: Noted): Passage[] {
    const { agent, step, index, topic, text } = note;
    this.#noted.push(text);
    if (this.history.started.groups && isHeard(note)) return [];
    const scope = SCOPES_OF_TOPICS.get(topic) ?? 'notes';
    return [{ kind: 'note', scope, id: noteId(agent, step, index), agent, step, topic, text }];
  }

  #ofTurn({ agent, step, face, sent = [] }: Acted): Passage[] {
    const noted = this.#noted;
    this.#noted = [];
    const messages = sent.flatMap(({ channel: topic, message }, index): Passage[] => {
      if (noted.includes(describeMessage(message))) return [];
      const id = messageId(agent, step, index);
      const text = valuesIn(message).join(' · ');
      return [{ kind: 'message', scope: 'messages', id, agent, step, topic, text }];
    });
    const text = speechOf(face);
    if (text === undefined || noted.includes(text) || citesNote(face)) return messages;
    return [{ kind: 'face', scope: 'speech', agent, step, text }, ...messages];
  }
}

/** A face can show the words of an earlier note for many steps. */
function citesNote(face: unknown): boolean {
  const said = isRecord(face) ? (face.says ?? face.post) : undefined;
  return isRecord(said) && typeof said.id === 'string';
}

/** The values in any JSON, without the names of its fields. */
function valuesIn(value: unknown): unknown[] {
  if (typeof value !== 'object') return [value];
  return value === null ? [] : Object.values(value).flatMap(valuesIn);
}

function passagesOfCall({ agent, step, key, request, reply }: Replied): Passage[] {
  if (isEmbedding(request)) return [];
  const id = replyId(agent, step, key);
  const call = { scope: 'calls', id, agent, step, topic: request.purpose } as const;
  const prompt = request.messages.map(({ content, toolCalls }) =>
    withToolCalls(content, toolCalls),
  );
  return [
    { ...call, kind: 'prompt', text: prompt.join('\n') },
    { ...call, kind: 'reply', text: reply.refusal ?? withToolCalls(reply.text, reply.toolCalls) },
  ];
}

function ofAnswer(given: SurveyAnswer): Searched {
  const { survey, question, task, agent, step, messages, reply, refusal } = given;
  const answer = { survey, question, task };
  const call = { scope: 'calls', answer, agent, step, topic: survey } as const;
  const passages: Passage[] = [
    { ...call, kind: 'prompt', text: messages.map(({ content }) => content).join('\n') },
    { ...call, kind: 'reply', text: refusal ?? reply },
  ];
  return { step, passages };
}
