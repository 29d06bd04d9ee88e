import type { Started } from '../../../domain/events.js';
import type { Intervention } from '../../../domain/intervention.js';
import type { ToolCall } from '../../../domain/model.js';
import { isRecord } from '../../../domain/patch.js';
import { samePoint, type Point } from '../../../domain/space/space.js';
import type { StepUnit } from '../../../domain/stepUnit.js';
import { oneLine } from '../../../domain/text.js';
import { inWords, wordsOf } from '../../scenarios/interventions/words.js';

const SHOWN_CHARACTERS = 320;

export function shorten(text: string, max = SHOWN_CHARACTERS): string {
  const characters = [...oneLine(text)];
  return characters.length > max ? `${characters.slice(0, max - 1).join('')}…` : oneLine(text);
}

/** By the regular rules of English. */
export const pluralOf = (words: string): string =>
  words.replace(/(?<![aeiou])y$/, 'ie').replace(/(s|x|ch|sh)$/, '$1e') + 's';

export const formatWhen = (
  { step, time }: { step: number; time?: string },
  unit: StepUnit,
): string => (time ? `${time.slice(11, 16)}, ${unit} ${step}` : `${unit} ${step}`);

/** What an intervention says or does, in a line. */
export function describeIntervention(intervention: Intervention, started: Started): string {
  switch (intervention.kind) {
    case 'tell': {
      const { message } = intervention;
      if (isRecord(message) && isRecord(message.changes)) return inWords(message.changes);
      return wordsOf(message) ?? inWords(message);
    }
    case 'edit': {
      const { at, thing } = intervention;
      const isStateAlone = isRecord(thing) && Object.keys(thing).join() === 'state';
      const content = inWords(isStateAlone ? thing.state : thing);
      return `the ${objectAt(at, started) ?? 'place'} at (${at.x}, ${at.y}) becomes ${content}`;
    }
    case 'join':
      return `${intervention.member.name} joins`;
    case 'leave':
      return `${intervention.name} leaves`;
  }
}

/** What a model wrote, and on a line each the tools that it called, such as `move({"to":"inn"})`. */
export function withToolCalls(text: string, toolCalls: readonly ToolCall[] = []): string {
  if (toolCalls.length === 0) return text;
  const calls = toolCalls.map((call) => `${call.name}(${call.arguments})`);
  return [text, ...calls].filter(Boolean).join('\n');
}

/** Whom mail is for. Other interventions are for nobody. */
export function describeRecipients(intervention: Intervention): string | undefined {
  if (intervention.kind !== 'tell') return undefined;
  return intervention.to?.join(', ') ?? (intervention.within ? 'those in a place' : 'all');
}

/** The name of what stands at a place, where the world has named it. */
export const objectAt = (at: Point, { scenery }: Started): string | undefined =>
  scenery?.objects?.find((object) => samePoint(object.at, at))?.name;
