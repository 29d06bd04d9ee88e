import { defineAgent, defineWorld } from '../../../../domain/define.js';
import { InputError } from '../../../../domain/errors.js';
import { estimateTokens } from '../../../../domain/model.js';
import { promptBudget, SMALLEST_CONTEXT } from '../../../../domain/prompts/budget.js';
import { personaWarnings, type Persona } from '../../../../domain/prompts/persona.js';
import { fieldLines, systemText } from '../../../../domain/prompts/prompt.js';
import type { Member, World } from '../../../../domain/world.js';

/** What a run stores of a panel. */
export interface PanelSpec {
  readonly name: string;
  readonly steps: number;
  readonly people: readonly (Pick<Member, 'name' | 'attributes'> & { readonly persona: string })[];
}

interface Respondent {
  readonly persona: Persona;
  /** What interventions have told them, each with its note. */
  readonly told: readonly { readonly text: string; readonly id: string }[];
}

const INSTRUCTIONS =
  'You are the person who is described below. Stay in character, and rely only on what you are told here.';
/** Left free for a question and its answer. */
const QUESTION_TOKENS = 300;

const personaOf = ({ name, profile }: Member): Persona => ({
  Name: name,
  About: typeof profile === 'string' ? profile : JSON.stringify(profile),
});

const respondent = defineAgent<Respondent>({
  start: (member) => ({ persona: personaOf(member), told: [] }),

  proceed(turn) {
    const told = turn.view.mail.map(({ id, message }) => {
      const text = typeof message === 'string' ? message : JSON.stringify(message);
      return { text, id: turn.note({ topic: 'memory', text, causes: [id] }) };
    });
    return { state: { ...turn.state, told: [...turn.state.told, ...told] } };
  },

  brief({ persona, told }, _question, _step, model) {
    const texts = told.map(({ text }) => text);
    const system = systemText(INSTRUCTIONS, persona, model ?? SMALLEST_CONTEXT);
    const content = [system, ...fieldLines('You have just read', texts)].join('\n');
    // A treatment that was cut short would be another treatment.
    if (model && told.length > 0 && estimateTokens(content) > promptBudget(model, QUESTION_TOKENS))
      throw new InputError(
        `What ${persona.Name} was told does not fit in a context of ${model.contextTokens} tokens. Shorten it, or use a model with a larger context.`,
      );
    return { messages: [{ role: 'system', content }], causes: told.map(({ id }) => id) };
  },
});

/** People who never meet and make no call. They are there to be told things, and surveyed. */
export function createPanel({ name, steps, people }: PanelSpec): World {
  return defineWorld({
    name,
    steps,
    agents: { respondent },
    members: people.map(({ name, persona, attributes }) => ({
      name,
      profile: persona,
      attributes,
    })),
    warnings: (members, model) => personaWarnings(members.map(personaOf), model),
  });
}
