import { letterId } from '../../../../domain/causes.js';
import type { Intervened } from '../../../../domain/events.js';
import { isRecord } from '../../../../domain/patch.js';
import { withId } from '../../../analysis/reader/notes.js';
import type { History } from '../../../runtime/history.js';
import { latestNotes } from '../../../viewer/agentHistory.js';
import type { NoteInfo } from '../../../viewer/contract.js';
import { HttpError } from '../../../viewer/http/error.js';
import { agentIn, type WorldRoute } from '../../../viewer/routes/context.js';
import type { PlayerInfo, Unanswered } from './contract.js';

const LINES_CHECKED = 20;
/** A resident answers within this many steps, even if it first hears someone else out. */
const STEPS_TO_ANSWER = 30;

export const leaveStepOf = (given: readonly Intervened[], name: string): number | undefined =>
  given.find(({ intervention }) => intervention.kind === 'leave' && intervention.name === name)
    ?.step;

/** What has become of a player's lines. */
export const player: WorldRoute = async ({ runs }, { path }): Promise<PlayerInfo> => {
  const { run, history } = await runs.open(path.run!);
  const agent = agentIn(run, path.agent!);
  const { name, kind } = (await history.members())[agent]!;
  if (kind !== 'player') throw new HttpError(404, `"${name}" is no player in run "${run.id}".`);
  const given = await history.all({ kinds: ['intervened'] });
  const query = { history, agent, beforeStep: run.progress.endStep, limit: LINES_CHECKED };
  const lines = (await latestNotes(query, { topic: 'utterance' })).items.toReversed();

  const typed = given.flatMap(({ index, intervention }) => {
    const message =
      intervention.kind === 'tell' && intervention.to?.includes(name) && intervention.message;
    const isLine = isRecord(message) && message.type === 'say';
    return isLine ? { id: letterId(index), text: String(message.text) } : [];
  });
  // Lines are said in the order in which they were typed.
  const lastSaid = typed.findIndex(({ id }) => lines.at(-1)?.causes?.includes(id));
  return {
    leavesStep: leaveStepOf(given, name),
    unsaid: typed.slice(lastSaid + 1).map(({ text }) => text),
    unanswered: await unansweredAmong(history, lines),
  };
};

const listenersOf = ({ data }: NoteInfo): number[] => (data?.to as number[] | undefined) ?? [];

async function unansweredAmong(
  history: History,
  lines: readonly NoteInfo[],
): Promise<Unanswered[]> {
  const [first] = lines;
  if (!first) return [];
  const query = {
    agents: [...new Set(lines.flatMap(listenersOf))],
    fromStep: first.step,
    beforeStep: lines.at(-1)!.step + STEPS_TO_ANSWER,
  };
  async function notesOn(topic: string): Promise<NoteInfo[]> {
    const notes = await history.all({
      ...query,
      kinds: ['noted'],
      containing: `"topic":"${topic}"`,
    });
    return notes.map(withId);
  }
  const fallbacks = (await notesOn('fallback')).filter(({ data }) => data?.purpose === 'converse');
  const spoken = fallbacks.length > 0 ? await notesOn('utterance') : [];
  const hasAnswered = ({ agent, step }: NoteInfo, line: NoteInfo): boolean =>
    spoken.some((said) => said.agent === agent && line.step < said.step && said.step < step);
  const lineBefore = ({ agent, step }: NoteInfo): NoteInfo | undefined =>
    lines.findLast(
      (line) =>
        line.step < step && step < line.step + STEPS_TO_ANSWER && listenersOf(line).includes(agent),
    );
  return lines.flatMap((line): Unanswered[] =>
    listenersOf(line).length === 0
      ? [{ line: line.id }]
      : fallbacks
          .filter((fallback) => lineBefore(fallback) === line && !hasAnswered(fallback, line))
          .map((fallback) => ({ line: line.id, fallback })),
  );
}
