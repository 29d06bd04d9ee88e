import { pluralOf } from '../../reader/describe.js';
import { COMMON_TOPICS, readNotes, rowsOf } from '../../reader/notes.js';
import type { ExportedRun } from '../exportedRun.js';
import { FieldColumns, MAX_FIELDS } from './fields.js';
import { gameTopicMeaning } from './game.js';
import { TABLE_NAMES } from './names.js';
import { GROUP_NOTE, NOTE, note, notesOf } from './notes.js';
import { asJson, CAUSES, text, type ExportTable } from './table.js';

/** A world that puts a name or a step in its topics would otherwise get a file for each. */
const MAX_TOPICS = 100;
const MAX_NAME_LENGTH = 40;

/** A table for each topic of a world's own notes, by its name: `posts` for the topic `post`. */
export async function topicTables(exported: ExportedRun): Promise<Map<string, ExportTable>> {
  const meanings = new Map(Object.entries(exported.history.started.codebook ?? {}));
  const topics = new Map<string, FieldColumns>();
  for (const [topic, fields] of meanings) {
    topics.set(topic, new FieldColumns());
    const keys = [
      ...(exported.history.started.groups ? ['round', 'group'] : []),
      ...Object.keys(fields),
    ];
    topics.get(topic)!.observe(Object.fromEntries(keys.map((key) => [key, null])));
  }
  const ofGroups = new Set(exported.history.started.groups ? ['group'] : []);
  const ofAgents = new Set<string>();
  for await (const notes of readNotes(exported.history)) {
    for (const { topic, data, ofGroup } of notes) {
      if (COMMON_TOPICS.has(topic)) continue;
      if (!topics.has(topic) && topics.size < MAX_TOPICS) topics.set(topic, new FieldColumns());
      const fields = topics.get(topic);
      if (fields) (ofGroup ? ofGroups : ofAgents).add(topic);
      if (fields) for (const row of rowsOf(data)) fields.observe(row);
      else exported.warnings.add(`Topics after the first ${MAX_TOPICS} are only in "notes".`);
    }
  }

  const tables = new Map<string, ExportTable>();
  // An export's counts have the network's under `ties`.
  const reserved = new Set<string>([...TABLE_NAMES, 'ties']);
  for (const topic of [...topics.keys()].sort()) {
    let name = tableNameOf(topic);
    while (reserved.has(name) || tables.has(name)) name = `world_${name}`;
    const isOfGroups = ofGroups.has(topic) && !ofAgents.has(topic);
    tables.set(
      name,
      topicTable(exported, topic, topics.get(topic)!, isOfGroups, meanings.get(topic)),
    );
  }
  return tables;
}

function topicTable(
  exported: ExportedRun,
  topic: string,
  fields: FieldColumns,
  isOfGroups: boolean,
  declared: Readonly<Record<string, string>> = {},
): ExportTable {
  const game = exported.history.started.groups && gameTopicMeaning(topic, isOfGroups);
  const meanings = { ...game?.fields, ...declared };
  const first = isOfGroups ? GROUP_NOTE : NOTE;
  const last = { text: text('What was noted.'), causes: CAUSES };
  const { columns, cellsOf } = fields.layOut({ ...first, ...last }, 'data_', (field) =>
    Object.hasOwn(meanings, field) ? meanings[field]! : `The field "${field}" of the note's data.`,
  );
  if (fields.overflowed)
    exported.warnings.add(
      `Fields of "${topic}" after the first ${MAX_FIELDS} are only in "notes".`,
    );
  return {
    description:
      game?.description ?? `A note with the topic "${topic}", or one of the rows in its data.`,
    topic,
    columns: { ...first, ...columns, ...last },
    async *rows() {
      for await (const notes of notesOf(exported, topic)) {
        yield notes.flatMap((noted) => {
          const { note_id, agent, agent_id, ...when } = note(exported, noted);
          const cells = {
            note_id,
            ...(!isOfGroups && { agent, agent_id }),
            ...when,
            text: noted.text,
            causes: asJson(noted.causes),
          };
          return rowsOf(noted.data).map((row) => ({ ...cells, ...cellsOf(row) }));
        });
      }
    },
  };
}

/** It becomes a file's name, so it keeps only letters and digits. */
export function tableNameOf(topic: string): string {
  const words = topic.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ['note'];
  const name = [...words.join('_')].slice(0, MAX_NAME_LENGTH).join('');
  return /[a-rt-z]$/.test(name) ? pluralOf(name) : name;
}
