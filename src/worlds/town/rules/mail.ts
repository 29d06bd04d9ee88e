import { z } from 'zod';
import type { Point } from '../../../../domain/space/space.js';
import { personaWarnings } from '../../../../domain/prompts/persona.js';
import { remember } from './memory/stream.js';
import { personaOf } from './prompt.js';
import type { ResidentTurn } from './residentTurn.js';
import type { Persona, TownMail } from './spec.js';

const text = z.string().refine((words) => words.trim() !== '');
const prose = z.string().optional();
const mail: z.ZodType<TownMail> = z.discriminatedUnion('type', [
  z.object({ type: z.literal('memory'), text, importance: z.number().optional() }),
  z.object({ type: z.literal('announcement'), text }),
  z.object({
    type: z.literal('persona'),
    changes: z.object({
      age: z.number().optional(),
      traits: prose,
      background: prose,
      currently: prose,
      routine: prose,
    }),
  }),
  z.object({ type: z.literal('walk'), to: z.object({ x: z.number(), y: z.number() }) }),
  z.object({ type: z.literal('say'), text, to: prose }),
]);

export interface WalkOrder {
  /** The nearest tile that can be reached. */
  readonly to: Point;
  readonly cause: string;
}

/** Acts on the mail from outside, and returns where it was last told to walk. Plain text is announced. */
export function readMail(self: ResidentTurn): WalkOrder | undefined {
  let order: WalkOrder | undefined;
  for (const { id, message, channel } of self.turn.view.mail) {
    if (channel !== undefined) continue;
    const { data } = mail.safeParse(
      typeof message === 'string' ? { type: 'announcement', text: message } : message,
    );
    const causes = [id];
    switch (data?.type) {
      case 'memory': {
        const percept = { kind: 'planted', text: data.text, causes, urgent: true } as const;
        if (data.importance === undefined) self.perceive(percept);
        else
          remember(self, [{ ...percept, importance: Math.min(10, Math.max(1, data.importance)) }]);
        break;
      }
      case 'announcement':
        self.perceive({ kind: 'announced', text: data.text, causes, urgent: true });
        break;
      case 'persona':
        changePersona(self, data.changes, id);
        if (self.town.revision.fitsPersonas) noteCutPersona(self, id);
        break;
      case 'walk': {
        const { paths } = self.town.map;
        const wanted = { x: Math.round(data.to.x), y: Math.round(data.to.y) };
        order = {
          to: paths.nearest(wanted, paths.regionFrom(self.body.at)) ?? self.body.at,
          cause: id,
        };
        break;
      }
      case 'say': {
        const words = { text: data.text, cause: id, ...(data.to !== undefined && { to: data.to }) };
        self.update({ prompted: [...self.state.prompted, words] });
        break;
      }
      case undefined:
        self.turn.note({
          topic: 'fallback',
          text: 'A letter was ignored: it is no valid memory, announcement, persona, walk or say message.',
          data: { purpose: 'mail' },
          causes,
        });
    }
  }
  return order;
}

function changePersona(
  self: ResidentTurn,
  { currently, ...changes }: Partial<Persona>,
  cause: string,
): void {
  self.update({ persona: { ...self.state.persona, ...changes } });
  if (changes.routine !== undefined) self.update({ parts: [], pieces: [] });
  if (currently === undefined) return;
  self.update({ focus: null });
  if (currently.trim() === '') return;
  self.perceive({ kind: 'planted', text: currently, causes: [cause], urgent: true, focus: true });
}

/** The run warned only of the personas that it began with. */
function noteCutPersona(self: ResidentTurn, cause: string): void {
  for (const warning of personaWarnings([personaOf(self.state, self.minute)], self.model))
    self.note('fallback', warning, { purpose: 'persona' }, [cause]);
}
