import TinyQueue from 'tinyqueue';
import type { Intervened } from '../events.js';
import type { Intervention } from '../intervention.js';
import type { RunState } from './runState.js';

/*
 * Agents can observe both the index of a `tell`, as the id of their mail, and a newcomer's id. So a
 * fork must give the numbers that a run from the start would, and leave those of earlier mail alone.
 */

export type InterventionNumbers = Pick<Intervened, 'index' | 'agent'>;

/** For the interventions that a run is given, and for those that a fork inherits and must renumber. */
export type Numbering = ReadonlyMap<Entry, InterventionNumbers>;

/** One intervention in a list, which may hold the same object twice. */
export interface Entry {
  readonly intervention: Intervention;
}

const isJoin = ({ intervention }: Entry): boolean => intervention.kind === 'join';
const byIndex = (a: Intervened, b: Intervened): number => a.index - b.index;

/**
 * Interventions are numbered in the order given, except that a join waits until one at its step or
 * later comes, so that listing it early shifts no mail. Newcomers get their ids in the order in which
 * they arrive. `inherited` are those of a parent that have yet to happen.
 */
export function numberInOrder(
  state: RunState,
  inherited: readonly Intervened[],
  added: readonly Entry[],
): Numbering {
  const lastOther = [...state.interventions.all, ...inherited].reduce(
    (last, event) => (isJoin(event) ? last : Math.max(last, event.index)),
    -1,
  );
  const pending = inherited.filter(isJoin).sort((a, b) => a.agent! - b.agent!);
  const waiting = added.length > 0 ? pending.filter(({ index }) => index > lastOther) : [];
  const next = nextNumbers(state, inherited);

  const freeIndexes = waiting.toSorted(byIndex).map(({ index }) => index);
  const numbering = new Map<Entry, InterventionNumbers>();
  for (const [position, entry] of withJoinsDelayed([...waiting, ...added]).entries()) {
    const index = freeIndexes[position] ?? next.index + position - freeIndexes.length;
    numbering.set(entry, { index });
  }
  for (const event of pending) {
    const { index } = numbering.get(event) ?? event;
    numbering.set(event, { index, agent: event.agent });
  }
  if (!added.some(isJoin)) return numbering;

  const newcomers = [...pending, ...added.filter(isJoin)];
  newcomers.sort((a, b) => a.intervention.step - b.intervention.step);
  for (const [position, entry] of newcomers.entries()) {
    const agent = pending[position]?.agent ?? next.agent + position - pending.length;
    numbering.set(entry, { ...numbering.get(entry)!, agent });
  }
  return numbering;
}

/** A history that began in format 1 or 2 numbers its joins first, and renumbers nothing. */
export function numberJoinsFirst(
  state: RunState,
  inherited: readonly Intervened[],
  added: readonly Entry[],
): Numbering {
  const next = nextNumbers(state, inherited);
  return new Map(
    joinsFirst(added).map((entry, position) => [
      entry,
      { index: next.index + position, agent: isJoin(entry) ? next.agent + position : undefined },
    ]),
  );
}

export const joinsFirst = <T extends Entry>(entries: readonly T[]): T[] =>
  entries.toSorted((a, b) => Number(isJoin(b)) - Number(isJoin(a)));

function nextNumbers(
  state: RunState,
  inherited: readonly Intervened[],
): Required<InterventionNumbers> {
  let index = state.interventions.nextIndex;
  let agent = state.members.length;
  for (const event of inherited) {
    index = Math.max(index, event.index + 1);
    agent = Math.max(agent, (event.agent ?? -1) + 1);
  }
  return { index, agent };
}

function withJoinsDelayed(entries: readonly Entry[]): Entry[] {
  const stepAt = (position: number): number => entries[position]!.intervention.step;
  const waiting = new TinyQueue<number>([], (a, b) => stepAt(a) - stepAt(b) || a - b);
  const ordered: Entry[] = [];
  const takeJoinsUpTo = (step: number): void => {
    while (waiting.length > 0 && stepAt(waiting.peek()!) <= step)
      ordered.push(entries[waiting.pop()!]!);
  };
  for (const [position, entry] of entries.entries()) {
    if (isJoin(entry)) waiting.push(position);
    else {
      takeJoinsUpTo(stepAt(position));
      ordered.push(entry);
    }
  }
  takeJoinsUpTo(Infinity);
  return ordered;
}
