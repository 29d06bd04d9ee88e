import { estimateTokens, type Message } from '../model.js';
import { oneLine } from '../text.js';
import { fitList, promptBudget, type ContextSize } from './budget.js';
import { fitPersona, type Persona } from './persona.js';

/** An entry of a list that may be cut short. A `Memory` is one. */
export interface PromptItem {
  readonly text: string;
  /** Is cited, if the item is shown. */
  readonly id?: string;
  /** Goes before the text, and is never cut. */
  readonly prefix?: string;
}

/** A text or a list of texts is shown whole. Items come best first, and as many are shown as fit. */
export type PromptField = readonly [
  label: string,
  value: string | undefined | readonly string[] | readonly PromptItem[],
];

export interface PromptParts {
  /** What the model is told about its role. Keep it the same for all agents. */
  readonly instructions: string;
  readonly persona: Persona;
  /** Put first what changes least, since servers cache the start of a prompt. */
  readonly fields?: readonly PromptField[];
  /** The cap on the reply, which the prompt leaves room for. */
  readonly maxTokens: number;
}

/** Spread it into a `Question`, or return it from `brief`. */
export interface FittedPrompt {
  readonly messages: Message[];
  /** The ids of the items in it, in the order shown. */
  readonly causes: string[];
  readonly maxTokens: number;
}

/** For a list's label and line breaks. */
const LIST_TOKENS = 6;
const NO_ITEMS: readonly PromptItem[] = [];

/** `Label: value`, or a label and a numbered list. No text can start a line, and so forge a field. */
export function fieldLines(label: string, value: string | undefined | readonly string[]): string[] {
  if (typeof value === 'string') return value.trim() ? [`${label}: ${oneLine(value)}`] : [];
  if (!value?.length) return [];
  return [`${label}:`, ...value.map((text, place) => `${place + 1}. ${oneLine(text)}`)];
}

export function systemText(instructions: string, persona: Persona, model: ContextSize): string {
  const lines = [instructions];
  for (const [label, text] of Object.entries(fitPersona(persona, model)))
    lines.push(...fieldLines(label, text));
  return lines.join('\n');
}

const hasItems = (value: PromptField[1]): value is readonly PromptItem[] =>
  typeof value === 'object' && typeof value[0] === 'object';

const lineOf = ({ prefix = '', text }: PromptItem): string => prefix + text;
const numberedLineOf = (item: PromptItem): string => `10. ${lineOf(item)}`;
const lengthOf = (text: string): number => text.length;
const sizeOf = (items: readonly PromptItem[], measure = estimateTokens): number =>
  items.reduce((sum, item) => sum + measure(numberedLineOf(item)) + 2, LIST_TOKENS);
const joinLines = (texts: readonly string[]): string => texts.filter(Boolean).join('\n');

/** Fits each list to its share of the tokens. What a short list leaves goes to the longer ones. */
function fitLists(lists: readonly (readonly PromptItem[])[], tokens: number): PromptItem[][] {
  const bySize = lists.map((items, index) => ({ items, index, size: sizeOf(items) }));
  bySize.sort((a, b) => a.size - b.size);
  const fitted: PromptItem[][] = [];
  let left = tokens;
  for (const [done, { items, index }] of bySize.entries()) {
    fitted[index] = fitList(items, left / (lists.length - done) - LIST_TOKENS, numberedLineOf);
    if (fitted[index].length > 0) left -= sizeOf(fitted[index]);
  }
  return fitted;
}

/**
 * A system message with the instructions and the persona, and a user message with the fields, fitted
 * to the model's context.
 */
export function fitPrompt(model: ContextSize, parts: PromptParts): FittedPrompt {
  const { instructions, persona, fields = [], maxTokens } = parts;
  const system = systemText(instructions, persona, model);
  const lists = fields.map(([, value]) => (hasItems(value) ? value : NO_ITEMS));
  const fixed = fields.map(([label, value]) =>
    hasItems(value) ? '' : fieldLines(label, value).join('\n'),
  );
  const budget = promptBudget(model, maxTokens);
  // No character counts for more than a token, so most prompts are known to fit without an estimate.
  let characters = system.length;
  for (const text of fixed) characters += text.length + 1;
  for (const items of lists) characters += sizeOf(items, lengthOf);
  const shown =
    characters <= budget
      ? lists
      : fitLists(lists, budget - estimateTokens(system) - estimateTokens(joinLines(fixed)));
  const causes: string[] = [];
  const texts = fields.map(([label], index) => {
    const items = shown[index]!;
    for (const { id } of items) if (typeof id === 'string') causes.push(id);
    return items.length > 0 ? fieldLines(label, items.map(lineOf)).join('\n') : fixed[index]!;
  });
  const content = joinLines(texts);
  const messages: Message[] = [{ role: 'system', content: system }];
  if (content !== '') messages.push({ role: 'user', content });
  return { messages, causes, maxTokens };
}
