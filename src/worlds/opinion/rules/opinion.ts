import { defineWorld } from '../../../../domain/define.js';
import { personaWarnings } from '../../../../domain/prompts/persona.js';
import type { World } from '../../../../domain/world.js';
import { improvise } from './improvise.js';
import { campaigner, initialState, reader } from './people.js';
import { personaOf, PROMPTS } from './prompts.js';
import { PROMPTS_OF_REVISION_1 } from './revision1.js';
import type { OpinionFace, OpinionSpec } from './spec.js';

/** People on a social network, who read their neighbours' posts and write their own. */
export function createOpinion(spec: OpinionSpec, revision = 1): World<OpinionFace> {
  const { name, steps, space, people, ...settings } = spec;
  const context = { ...settings, prompts: revision === 1 ? PROMPTS_OF_REVISION_1 : PROMPTS };
  return defineWorld<OpinionFace>({
    name,
    steps,
    space,
    radius: 1,
    speed: 0,
    agents: { reader: reader(context), campaigner: campaigner(context) },
    members: people.map(({ stance, attributes, ...profile }, node) => ({
      name: space.nodes[node]!,
      kind: profile.slogan === undefined ? 'reader' : 'campaigner',
      at: { x: node, y: 0 },
      face: { stance },
      profile,
      ...(attributes && { attributes }),
    })),
    improvise,
    measures: { stance: { measure: 'stance', min: -1, max: 1 } },
    warnings(members, model) {
      const personas = members.map((member) => personaOf(initialState(member)));
      return context.prompts.fitsPersonas ? personaWarnings(personas, model) : [];
    },
  });
}
