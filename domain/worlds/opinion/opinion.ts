import { defineWorld } from '../../define.js';
import type { World } from '../../world.js';
import { improvise } from './improvise.js';
import { campaigner, reader } from './people.js';
import type { OpinionSpec, OpinionFace } from './spec.js';

/** People on a social network, who read their neighbours' posts and write their own. */
export function createOpinion({
  name,
  steps,
  space,
  people,
  ...settings
}: OpinionSpec): World<OpinionFace> {
  return defineWorld<OpinionFace>({
    name,
    steps,
    space,
    radius: 1,
    speed: 0,
    agents: { reader: reader(settings), campaigner: campaigner(settings) },
    members: people.map(({ stance, ...profile }, node) => ({
      name: space.nodes[node]!,
      kind: profile.slogan === undefined ? 'reader' : 'campaigner',
      at: { x: node, y: 0 },
      face: { stance },
      profile,
    })),
    improvise,
  });
}
