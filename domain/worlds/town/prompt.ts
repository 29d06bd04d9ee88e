import { estimateTokens, type Message, type ModelTraits } from '../../model.js';
import { dayOf } from './clock.js';
import type { ResidentState, Percept } from './state.js';
import type { ResidentTurn, TownContext } from './residentTurn.js';
import { truncateTokens, takeWithinTokens, oneLine } from '../../text.js';

/** A prompt consists of `Label: value` lines and labelled lists. The offline model parses them. */
export type PromptLabel =
  | 'Language'
  | 'Name'
  | 'Age'
  | 'Traits'
  | 'Background'
  | 'Routine'
  | 'Task'
  | 'Home'
  | 'Places'
  | 'Homes of others'
  | 'Your room'
  | 'Spots'
  | 'Date'
  | 'Time'
  | 'Memories'
  | 'News'
  | 'Plan'
  | 'Activity'
  | 'Category'
  | 'Minutes'
  | 'Where'
  | 'Nearby'
  | 'Talking with'
  | 'Conversation'
  | 'Events'
  | 'Question';

/** Memories are given best first, and as many are shown as fit. */
export type PromptField = readonly [
  PromptLabel,
  string | undefined | readonly string[] | { readonly memories: readonly ShownMemory[] },
];

export type ShownMemory = Pick<Percept, 'kind' | 'text' | 'minute'> & { readonly id?: string };

export interface TownPrompt {
  readonly messages: Message[];
  /** The ids of the memories in it, in the order shown. */
  readonly causes: string[];
}

/** Token counts are estimates, and a second try adds a correction. */
const USABLE_SHARE = 0.8;
const CORRECTION_TOKENS = 100;
/** Every token is paid for, so prompts do not grow with a larger context. */
const MAX_PROMPT_TOKENS = 3000;
const PERSONA_SHARE = 0.3;

/** The tokens that a prompt may take, beside its reply. */
export function promptBudget({ contextTokens }: ModelTraits, replyTokens: number): number {
  const budget = contextTokens * USABLE_SHARE - replyTokens - CORRECTION_TOKENS;
  return Math.floor(Math.min(MAX_PROMPT_TOKENS, Math.max(budget, contextTokens / 4)));
}

export function promptFor(
  self: ResidentTurn,
  budget: number,
  fields: readonly PromptField[],
): TownPrompt {
  return buildPrompt(self.town, self.state, self.minute, budget, fields);
}

/** For prefix caches, what all residents share comes first, then the persona, then the fields. */
export function buildPrompt(
  { spec }: TownContext,
  state: ResidentState,
  minute: number,
  budget: number,
  fields: readonly PromptField[],
): TownPrompt {
  const system = [
    'You are the resident of a small town who is described below. Stay in character, rely only on what you are told here, and write in the language given.',
    ...render(['Language', spec.language]),
    ...personaLines(state, budget * PERSONA_SHARE),
  ].join('\n');
  const rendered = fields.map(render);
  let left = budget - estimateTokens(system) - estimateTokens(rendered.flat().join('\n'));
  const causes: string[] = [];
  const lines = fields.flatMap(([label, value], index) => {
    if (typeof value !== 'object' || !('memories' in value)) return rendered[index]!;
    const limit = Math.max(40, left / 3);
    const line = (memory: ShownMemory): string =>
      `(${originOf(memory, minute)}) ${truncateTokens(oneLine(memory.text), limit)}`;
    const shown = takeWithinTokens(value.memories, left - 4, (memory) => `10. ${line(memory)}`);
    const list = shown.map((memory, place) => `${place + 1}. ${line(memory)}`);
    left -= estimateTokens(list.join('\n')) + 4;
    causes.push(...shown.flatMap(({ id }) => id ?? []));
    return list.length > 0 ? [`${label}:`, ...list] : [];
  });
  const messages: Message[] = [
    { role: 'system', content: system },
    { role: 'user', content: lines.join('\n') },
  ];
  return { messages, causes };
}

function render([label, value]: PromptField): string[] {
  if (typeof value === 'string') return value.trim() ? [`${label}: ${oneLine(value)}`] : [];
  if (!value || 'memories' in value || value.length === 0) return [];
  return [`${label}:`, ...value.map((item, place) => `${place + 1}. ${oneLine(item)}`)];
}

/** Short fields stay whole, and the long ones share what is left. */
function personaLines({ name, persona }: ResidentState, tokens: number): string[] {
  const texts = [name, persona.traits, persona.background, persona.routine].map(oneLine);
  let left = tokens;
  let limit = Infinity;
  for (const [index, size] of texts
    .map(estimateTokens)
    .sort((a, b) => a - b)
    .entries()) {
    const share = left / (texts.length - index);
    if (size > share) limit = Math.min(limit, share);
    left -= Math.min(size, share);
  }
  const [fitName, traits, background, routine] = texts.map((text) => truncateTokens(text, limit));
  const fields: PromptField[] = [
    ['Name', fitName],
    ['Age', persona.age?.toString()],
    ['Traits', traits],
    ['Background', background],
    ['Routine', routine],
  ];
  return fields.flatMap(render);
}

/**
 * The label before a memory, such as `learned yesterday`. It counts days, not minutes, so that a small
 * delay leaves a prompt as it was. Seeds are dated too, or their "today" would mean every day.
 */
export function originOf({ kind, minute }: ShownMemory, now: number): string {
  const days = dayOf(now) - dayOf(minute ?? now);
  const when = ['today', 'yesterday'][days] ?? `${days} days ago`;
  if (kind === 'seed') return days === 0 ? 'known' : `known ${when}`;
  if (kind === 'planted' || kind === 'announced') return `learned ${when}`;
  return kind === 'reflection' ? `thought ${when}` : when;
}

export { boundedText } from '../../prompts/schemas.js';
