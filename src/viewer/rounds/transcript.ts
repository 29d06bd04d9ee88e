import { replyId } from '../../../domain/causes.js';
import type { Acted, Noted, Replied } from '../../../domain/events.js';
import { profileOf } from '../../../domain/game/state.js';
import { groupBy } from '../../../domain/groupBy.js';
import { describeIntervention } from '../../analysis/reader/describe.js';
import { hasEnded, isOver } from '../../analysis/reader/game.js';
import { Roster } from '../../analysis/reader/roster.js';
import type { Progress } from '../../../actors/ports/store.js';
import type { History } from '../../runtime/history.js';
import type { Page } from '../contract.js';
import { cursorText, type Cursor } from '../cursor.js';
import type { GroupRound, TranscriptLine } from './contract.js';
import { isHeard, linesOf, listenersOf, questionOf, recordedRowsOf, replyLineOf } from './lines.js';

/** Of one round of one group. */
const MAX_NOTES = 10_000;
/** A page ends after this many rounds, even if nothing in them was wanted. */
const MAX_ROUNDS_READ = 200;

export interface RoundFilter {
  readonly round?: number;
  readonly group?: number;
  /** Keeps only what this player was told, answered, said and heard, and its own rows. */
  readonly player?: number;
  /** Keeps the whole of each group that has this player. */
  readonly with?: number;
}

/** Those who took a round together, before its notes are read. */
interface Meeting extends Pick<GroupRound, 'round' | 'group' | 'status' | 'players'> {
  readonly turns: readonly Acted[];
  /** Of an unfinished round. */
  readonly replies: readonly Replied[];
}

/** Reads a game as the transcripts of its groups, also of those that are ahead of the slowest. */
export class GameReader {
  private constructor(
    private readonly history: History,
    private readonly progress: Progress,
    private readonly roster: Roster,
  ) {}

  static async open(history: History, progress: Progress): Promise<GameReader> {
    return new GameReader(history, progress, await Roster.open(history));
  }

  /** Groups come and go only with newcomers and leavers, so the first and the latest round tell. */
  async highestGroup(): Promise<number> {
    const rounds = new Set([this.history.started.step, this.progress.step - 1]);
    const numbers = this.roster.members.map((member) => profileOf(member).group ?? 0);
    for (const round of rounds)
      for (const turn of await this.#turns(round)) if (!isOver(turn)) numbers.push(turn.group ?? 0);
    return numbers.reduce((highest, number) => Math.max(highest, number), 0);
  }

  /** By round, and then by group. */
  async page(filter: RoundFilter, limit: number, from?: Cursor): Promise<Page<GroupRound>> {
    const first = Math.max(this.history.started.step, filter.round ?? 0, from?.step ?? 0);
    const last = Math.min(this.progress.endStep - 1, filter.round ?? Infinity);
    const items: GroupRound[] = [];
    for (let round = first; round <= last; round++) {
      if (round === first + MAX_ROUNDS_READ)
        return { items, next: cursorText({ step: round, skip: 0 }) };
      const meetings = await this.#meetings(round, filter);
      for (let skip = round === from?.step ? from.skip : 0; skip < meetings.length; skip++) {
        if (items.length === limit) return { items, next: cursorText({ step: round, skip }) };
        items.push(await this.#read(meetings[skip]!, filter.player));
      }
      if (round >= this.progress.step && !(await this.#hasTurns(round))) break;
    }
    return { items };
  }

  #turns(round: number, only: { agents?: number[]; containing?: string } = {}): Promise<Acted[]> {
    return this.history.all({ kinds: ['acted'], ...during(round), ...only });
  }

  async #hasTurns(round: number): Promise<boolean> {
    for await (const page of this.history.events({ kinds: ['acted'], ...during(round) }))
      if (page.length > 0) return true;
    return false;
  }

  async #meetings(round: number, filter: RoundFilter): Promise<Meeting[]> {
    const member = filter.player ?? filter.with;
    const isComplete = round < this.progress.step;
    const [own] = member === undefined ? [] : await this.#turns(round, { agents: [member] });
    if (isComplete && member !== undefined && !own) return [];
    const number = own?.group ?? filter.group;
    // The turns of other groups need not be parsed.
    const containing = isComplete && number !== undefined ? `"group":${number},` : undefined;
    const turns = await this.#turns(round, { containing });
    const meetings = [
      ...finishedMeetings(round, turns),
      ...(isComplete ? [] : await this.#unfinishedMeetings(round, turns)),
    ];
    const rank = ({ group }: Meeting): number => group ?? Number.MAX_SAFE_INTEGER;
    return meetings
      .filter(({ group }) => filter.group === undefined || group === filter.group)
      .filter(({ players }) => member === undefined || players.includes(member))
      .sort((a, b) => rank(a) - rank(b));
  }

  /** The log names a group as it commits, so until then only partners have a known one. */
  async #unfinishedMeetings(round: number, committed: readonly Acted[]): Promise<Meeting[]> {
    const done = new Set(committed.map(({ agent }) => agent));
    const open: Replied[] = [];
    for await (const page of this.history.events({ kinds: ['replied'], ...during(round) }))
      for (const call of page) if (!done.has(call.agent)) open.push(call);
    if (open.length === 0) return [];
    const arePartners = this.history.started.groups?.outline.matching === 'partners';
    const earlier = arePartners ? await this.#turns(round - 1) : [];
    const groups = new Map(earlier.map(({ agent, group }) => [agent, group]));
    const groupOf = ({ agent }: Replied): number | undefined =>
      groups.get(agent) ?? profileOf(this.roster.members[agent]!).group;
    return Array.from(groupBy(open, groupOf), ([group, replies]) => ({
      round,
      group,
      status: 'unfinished',
      players: playersOf(replies),
      turns: [],
      replies,
    }));
  }

  async #read({ turns, replies, ...meeting }: Meeting, player?: number): Promise<GroupRound> {
    if (meeting.status === 'unfinished') {
      const calls = replies.filter(({ agent }) => agent === (player ?? agent));
      const lines = calls.slice(0, MAX_NOTES).map(replyLineOf);
      return { ...meeting, ended: false, lines, rows: [], truncated: calls.length > MAX_NOTES };
    }
    const isWanted = (note: Noted): boolean =>
      player === undefined ||
      (note.agent === player ? !note.ofGroup : listenersOf(note).includes(player));
    const notes: Noted[] = [];
    let truncated = false;
    const filter = { kinds: ['noted'], agents: meeting.players, ...during(meeting.round) } as const;
    for await (const page of this.history.events(filter)) {
      for (const note of page.filter((note) => isWanted(note) && !isHeard(note))) {
        const place = player === undefined ? (note.sequence ?? notes.length) : notes.length;
        if (place < MAX_NOTES) notes.push(note);
        else truncated = true;
      }
    }
    notes.sort((a, b) => (a.sequence ?? 0) - (b.sequence ?? 0));
    return {
      ...meeting,
      ended: turns.some(hasEnded),
      lines: [
        ...(player === undefined ? this.#interventionLines(turns) : []),
        ...(await this.#withTopics(linesOf(notes), meeting.round)),
      ],
      rows: recordedRowsOf(notes),
      truncated,
    };
  }

  #interventionLines(turns: readonly Acted[]): TranscriptLine[] {
    const read = new Set(turns.flatMap(({ mail = [] }) => mail));
    return this.roster.interventions
      .filter(({ index }) => read.has(index))
      .map(({ intervention }) => ({
        kind: 'intervention',
        ids: [],
        text: intervention.description ?? describeIntervention(intervention, this.history.started),
        calls: [],
      }));
  }

  /** No note holds the topic of a discussion, so it is read from the prompts of the speakers. */
  async #withTopics(lines: TranscriptLine[], round: number): Promise<TranscriptLine[]> {
    const spoken = new Set(lines.filter(({ kind }) => kind === 'said' || kind === 'silent'));
    const agents = [...new Set([...spoken].flatMap(({ agent }) => agent ?? []))];
    const topics = new Map<string, Pick<TranscriptLine, 'question' | 'purpose'>>();
    for await (const page of this.history.events({ kinds: ['replied'], agents, ...during(round) }))
      for (const call of page) {
        const topic = { question: questionOf(call), purpose: call.request.purpose };
        topics.set(replyId(call.agent, round, call.key), topic);
      }
    return lines.map((line) =>
      spoken.has(line) ? { ...line, ...topics.get(line.calls[0] ?? '') } : line,
    );
  }
}

const during = (round: number): { fromStep: number; beforeStep: number } => ({
  fromStep: round,
  beforeStep: round + 1,
});

const playersOf = (events: readonly { readonly agent: number }[]): number[] =>
  [...new Set(events.map(({ agent }) => agent))].sort((a, b) => a - b);

/** Leaves out the turns in which a player only learns that its game is over. */
function finishedMeetings(round: number, all: readonly Acted[]): Meeting[] {
  const taken = all.filter(
    (turn) => !isOver(turn) && (turn.group !== undefined || !hasEnded(turn)),
  );
  return Array.from(
    groupBy(taken, ({ group }) => group),
    ([group, turns]) => ({
      round,
      group,
      status: group === undefined ? 'out' : 'played',
      players: playersOf(turns),
      turns,
      replies: [],
    }),
  );
}
