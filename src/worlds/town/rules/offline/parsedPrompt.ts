import type { ChatRequest, JsonSchema } from '../../../../../domain/model.js';
import { phraseLanguageOf, type PhraseLanguage } from '../phrases.js';
import { NAMING_SHARE } from '../plan/choices.js';
import type { PersonaLabel } from '../prompt.js';
import { termOverlap, termsOf } from '../../../../../domain/text.js';
import type { PromptLabel } from '../promptFields.js';

/** A memory or an event as a prompt shows it. */
export interface ParsedMemory {
  /** From the scenario, from a letter, from reflection, or else from life in the town. */
  readonly origin: 'known' | 'learned' | 'thought' | 'lived';
  readonly daysAgo: number;
  readonly text: string;
}

/** A request, parsed back into its fields. The offline model knows nothing else. */
export class ParsedPrompt {
  readonly language: PhraseLanguage;
  readonly #values = new Map<string, string>();
  readonly #lists = new Map<string, string[]>();
  readonly #schema: JsonSchema | undefined;

  constructor({ messages, schema }: ChatRequest) {
    this.#schema = schema;
    let list: string[] | undefined;
    for (const line of messages.flatMap(({ content }) => content.split('\n'))) {
      const item = /^\d+\. /.exec(line);
      if (item) {
        list?.push(line.slice(item[0].length));
        continue;
      }
      list = undefined;
      const colon = line.indexOf(':');
      const label = line.slice(0, colon);
      if (colon < 0 || this.#values.has(label) || this.#lists.has(label)) continue;
      if (colon === line.length - 1) this.#lists.set(label, (list = []));
      else this.#values.set(label, line.slice(colon + 2));
    }
    this.language = phraseLanguageOf(this.value('Language'));
  }

  value(label: PromptLabel | PersonaLabel): string {
    return this.#values.get(label) ?? '';
  }

  list(label: PromptLabel): readonly string[] {
    return this.#lists.get(label) ?? [];
  }

  /** `Memories` stands for all that the prompt recalls, in whichever of its lists. */
  entries(label: PromptLabel): ParsedMemory[] {
    const lines = label === 'Memories' ? this.#recalled() : this.list(label);
    return lines.map((line): ParsedMemory => {
      if (!line.startsWith('(')) return { origin: 'lived', daysAgo: 0, text: line };
      const close = line.indexOf(') ');
      const label = line.slice(1, close);
      return {
        origin:
          (['known', 'learned', 'thought'] as const).find((word) => label.startsWith(word)) ??
          'lived',
        daysAgo: label.endsWith('yesterday') ? 1 : Number(/\d+/.exec(label)?.[0] ?? 0),
        text: line.slice(close + 2),
      };
    });
  }

  #recalled(): readonly string[] {
    if (this.#lists.has('Evidence')) return this.list('Evidence');
    const focus = [...this.#values].flatMap(([label, text]) =>
      label.startsWith('Currently (') ? `${label.slice('Currently '.length)} ${text}` : [],
    );
    const lists = ['Key memories', 'Memories', 'Also recalled'] as const;
    return [...focus, ...lists.flatMap((list) => this.list(list))];
  }

  /** The valid choices of a field of the reply, such as `choices('parts', 'building')`. */
  choices(...path: string[]): readonly string[] {
    const field = path.reduce((schema: JsonSchema | undefined, name) => {
      const found = (schema?.properties as Record<string, JsonSchema> | undefined)?.[name];
      return (found?.items as JsonSchema | undefined) ?? found;
    }, this.#schema);
    return (field?.enum ?? []) as string[];
  }
}

/** The building that a text names: in full if it can, or else by most of its words. */
export function buildingIn(text: string, buildings: readonly string[]): string | undefined {
  const lower = text.toLowerCase();
  const whole = buildings.filter((name) => lower.includes(name.toLowerCase()));
  if (whole.length > 0) return whole.reduce((a, b) => (b.length > a.length ? b : a));
  const terms = termsOf(text);
  return buildings.find((name) => termOverlap(termsOf(name), terms) >= NAMING_SHARE);
}

export const givenName = (name: string): string => name.split(/[ ,]/)[0]!;
