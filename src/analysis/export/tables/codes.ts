import { codesOf } from '../../reader/codes.js';
import type { ExportedRun } from '../exportedRun.js';
import { formatMessages, PROMPT, REFUSAL, SENT, sentWith, USAGE, usage } from './calls.js';
import { defineTable, text, type ExportTable } from './table.js';

export function codesTable({ history }: ExportedRun): ExportTable {
  const columns = {
    rubric: text("The rubric of a study's measure."),
    text: text('The text, as the notes and messages tables have it.'),
    label: text('The label that the model gave. Empty where it gave no valid one.'),
    refusal: REFUSAL,
    model: text('The model that answered.'),
    prompt: PROMPT,
    reply: text('What the model wrote.'),
    ...USAGE,
    ...SENT,
  };
  return defineTable('A text, model-labelled against a rubric.', columns, async function* () {
    yield Array.from((await codesOf(history)).values(), (code) => ({
      rubric: code.rubric,
      text: code.text,
      label: code.label,
      refusal: code.refusal ?? null,
      model: code.model,
      prompt: formatMessages(code.messages),
      reply: code.reply,
      ...usage(code.usage),
      ...sentWith(code),
    }));
  });
}
