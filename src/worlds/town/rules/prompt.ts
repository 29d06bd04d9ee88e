import { salientMemories } from '../../../../domain/memory/retrieval.js';
import type { Memory } from '../../../../domain/memory/memory.js';
import { estimateTokens, type Message } from '../../../../domain/model.js';
import { promptBudget, type ContextSize } from '../../../../domain/prompts/budget.js';
import { longReplyTokens, type Persona } from '../../../../domain/prompts/persona.js';
import {
  fieldLines,
  fitPrompt,
  systemText,
  type PromptField,
} from '../../../../domain/prompts/prompt.js';
import { dayOf } from './clock.js';
import type { TownContext } from './residentTurn.js';
import type { ResidentState } from './state.js';

/**
 * A prompt consists of `Label: value` lines and labelled lists, which the offline model parses too.
 * They go in this order, from what changes least to what changes most, because a server's prefix
 * cache serves a prompt only up to its first difference from an earlier one.
 */
const LABELS = [
  'Evidence',
  'Task',
  'Home',
  'Places',
  'Homes of others',
  'Date',
  'Key memories',
  'Where',
  'Your room',
  'Spots',
  'Contacts',
  'Talking with',
  'Category',
  'Activity',
  'Plan',
  'Time',
  'Minutes',
  'Nearby',
  'Memories',
  'News',
  'Events',

  'Conversation',
  'Also recalled',
  'Question',
] as const;

export type PromptLabel = (typeof LABELS)[number];
export type PersonaLabel = 'Language' | 'Name' | 'Age' | 'Traits' | 'Background' | 'Routine';

export type ShownMemory = Pick<Memory, 'kind' | 'text'> & Partial<Pick<Memory, 'id' | 'minute'>>;

/** Memories are given best first, and as many are shown as fit. */
export type TownField = readonly [
  PromptLabel,
  string | undefined | readonly string[] | { readonly memories: readonly ShownMemory[] },
];

/** Whose prompt it is. A `ResidentTurn` is one. */
export interface Speaker {
  readonly town: TownContext;
  readonly state: ResidentState;
  readonly minute: number;
  readonly model: ContextSize;
}

/** The cap on the reply. An interview's question and answer are not known when it is briefed. */
type ReplyCap = number | 'briefing';

/** How a revision of the town writes its prompts. */
export interface PromptStyle {
  /** What goes before a memory or an event in a list. */
  prefix(memory: ShownMemory, now: number): string;
  /** The tokens of which a task gives each of its lists a share. */
  budget(speaker: Speaker, maxTokens: ReplyCap): number;
  /** `causes` holds the ids of the memories in the prompt, in the order shown. */
  build(
    speaker: Speaker,
    maxTokens: ReplyCap,
    fields: readonly TownField[],
  ): { messages: Message[]; causes: string[] };
}

export const budgetFor: PromptStyle['budget'] = (speaker, maxTokens) =>
  speaker.town.revision.prompts.budget(speaker, maxTokens);

export const promptFor: PromptStyle['build'] = (speaker, maxTokens, fields) =>
  speaker.town.revision.prompts.build(speaker, maxTokens, fields);

export const INSTRUCTIONS =
  'You are the resident of a small town who is described below. Stay in character, rely only on what you are told here, and write in the language given.';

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

/** The resident's `currently`, which is a percept until it has been rated. */
const focusOf = ({ percepts, memories, focus }: ResidentState): ShownMemory | undefined =>
  percepts.findLast((percept) => percept.focus) ?? memories.find(({ id }) => id === focus);

export function personaOf(state: ResidentState, minute: number): Persona {
  const { age, traits, background, routine } = state.persona;
  const focus = focusOf(state);
  return {
    ...{ Name: state.name, Age: age, Traits: traits, Background: background, Routine: routine },
    ...(focus && { [`Currently (${originOf(focus, minute)})`]: focus.text }),
  };
}

const instructionsOf = ({ spec }: TownContext): string =>
  [
    `${INSTRUCTIONS} A memory with no date is from today.`,
    ...fieldLines('Language', spec.language),
  ].join('\n');

const tokensOf = (cap: ReplyCap, model: ContextSize): number =>
  cap === 'briefing' ? longReplyTokens(model) : cap;

/** Takes the salient memories, which most prompts share, out of `Memories` and into a list of their own. */
function withKeyMemories({ state, minute }: Speaker, fields: readonly TownField[]): TownField[] {
  return fields.flatMap(([label, value]): TownField[] => {
    if (label !== 'Memories' || typeof value !== 'object' || !('memories' in value))
      return [[label, value]];
    const salient = new Set<ShownMemory>(salientMemories(state, minute));
    const key = state.memories.filter((memory) => salient.has(memory) && memory.id !== state.focus);
    const focus = focusOf(state);
    const others = value.memories.filter(
      (memory) => !salient.has(memory) && memory.text !== focus?.text,
    );
    return [
      ['Key memories', { memories: key }],
      [label, { memories: others }],
    ];
  });
}

function prefixOf(memory: ShownMemory, now: number): string {
  const origin = originOf(memory, now);
  return origin === 'today' && !memory.text.startsWith('(') ? '' : `(${origin}) `;
}

/** The newest revision. Prompts hold as much as the context allows, with the persona first. */
export const PROMPTS: PromptStyle = {
  prefix: prefixOf,
  budget({ town, state, minute, model }, cap) {
    const system = systemText(instructionsOf(town), personaOf(state, minute), model);
    return promptBudget(model, tokensOf(cap, model)) - estimateTokens(system);
  },
  build(speaker, cap, given) {
    const { town, state, minute, model } = speaker;
    const fields = withKeyMemories(speaker, given)
      .sort(([a], [b]) => LABELS.indexOf(a) - LABELS.indexOf(b))
      .map(([label, value]): PromptField => {
        if (typeof value !== 'object' || !('memories' in value)) return [label, value];

        return [
          label,
          value.memories.map((memory) => ({ ...memory, prefix: prefixOf(memory, minute) })),
        ];
      });
    const { messages, causes } = fitPrompt(model, {
      instructions: instructionsOf(town),
      persona: personaOf(state, minute),
      fields,
      maxTokens: tokensOf(cap, model),
    });
    const focus = focusOf(state)?.id;
    return { messages, causes: focus === undefined ? causes : [focus, ...causes] };
  },
};
