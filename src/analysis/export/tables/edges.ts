import { contactsOf } from '../contacts.js';
import type { ExportedRun } from '../exportedRun.js';
import { defineTable, integer, text, WHEN, when, type ExportTable } from './table.js';

export function edgesTable(exported: ExportedRun): ExportTable {
  const columns = {
    source: text('The name of the speaker or sender, or of one of two who met.'),
    target: text('The name of the listener or reader, or of the other.'),
    source_id: integer("The source's number. Of two who met, it is the lower."),
    target_id: integer("The target's number."),
    kind: text(
      'met: an unbroken time in sight of each other. spoke: an utterance. read: a message fetched or delivered. cited: a message or note among the causes of a prompt, note or message of the target.',
    ),

    ...WHEN,
    step: integer('The step in which it began.'),
    end_step: integer('The first step after it.'),
    note_id: text('The utterance, or the note that was cited.'),
    message_id: text('The message that was read or cited, in the messages table.'),
  };
  const description = 'A contact between two agents. Rows are in the order of their ends.';
  return defineTable(description, columns, async function* () {
    for await (const page of contactsOf(exported)) {
      yield page.map(({ kind, source, target, step, endStep, note, message }) => ({
        source: exported.nameOf(source),
        target: exported.nameOf(target),
        source_id: source,
        target_id: target,
        kind,
        ...when(exported, step),
        end_step: endStep,
        note_id: note ?? null,
        message_id: message ?? null,
      }));
    }
  });
}
