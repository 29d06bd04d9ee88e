import { estimateTokens } from '../model.js';
import { oneLine } from '../text.js';
import { promptBudget, shareTokens, type ContextSize } from './budget.js';

/** Who an agent is, by label, such as `{ Name: 'Ada', Age: 34, About: '...' }`. */
export type Persona = Readonly<Record<string, string | number | null | undefined>>;

/** What a persona leaves for the task, the situation and a few memories, in the fullest prompt. */
const RESERVED_TOKENS = 550;
const MIN_SHARE = 0.15;
const NAMED_IN_WARNING = 5;

/** The longest reply that a persona leaves room for. */
export const longReplyTokens = ({ contextTokens }: ContextSize): number =>
  Math.min(900, Math.floor(contextTokens * 0.28));

function personaBudget(model: ContextSize): number {
  const left = promptBudget(model, longReplyTokens(model)) - RESERVED_TOKENS;
  return Math.max(left, Math.floor(model.contextTokens * MIN_SHARE));
}

function textsOf(persona: Persona): [label: string, text: string][] {
  return Object.entries(persona)
    .map(([label, value]): [string, string] => [label, oneLine(String(value ?? ''))])
    .filter(([, text]) => text !== '');
}

/** No character counts for more than a token. */
function surelyFits(persona: Persona, tokens: number): boolean {
  let characters = 0;
  for (const label in persona) characters += String(persona[label] ?? '').length;
  return characters <= tokens;
}

/**
 * A persona as prompts show it: whole, unless the context is too small. The cut depends on the
 * context alone, and not on the prompt, so that an agent is the same person in every call.
 */
export function fitPersona(persona: Persona, model: ContextSize): Record<string, string> {
  const entries = textsOf(persona);
  if (surelyFits(persona, personaBudget(model))) return Object.fromEntries(entries);
  const texts = entries.map(([, text]) => text);
  const fitted = shareTokens(texts, personaBudget(model));
  return Object.fromEntries(entries.map(([label], index) => [label, fitted[index]!]));
}

/** For `World.warnings`: names those whose persona the context cuts short, each by its `Name`. */
export function personaWarnings(personas: readonly Persona[], model: ContextSize): string[] {
  const budget = personaBudget(model);
  const sizeOf = (persona: Persona): number =>
    textsOf(persona).reduce((sum, [, text]) => sum + estimateTokens(text), 0);
  const cut = personas
    .filter((persona) => !surelyFits(persona, budget))
    .map((persona) => ({
      name: oneLine(String(persona.Name ?? 'an agent')),
      size: sizeOf(persona),
    }))
    .filter(({ size }) => size > budget)
    .sort((a, b) => b.size - a.size);
  if (cut.length === 0) return [];
  const names = cut.slice(0, NAMED_IN_WARNING).map(({ name }) => name);
  const more = cut.length > names.length ? ` and ${cut.length - names.length} more` : '';
  const [subject, longest] = cut.length > 1 ? ['personas', 'the longest'] : ['persona', 'it'];
  return [
    `A context of ${model.contextTokens} tokens cuts short the ${subject} of ${names.join(', ')}${more}: ${longest} takes about ${cut[0]!.size} tokens, and ${budget} fit. Shorten the ${subject}, or use a model with a larger context.`,
  ];
}
