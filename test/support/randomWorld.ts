import { hashJson } from '../../domain/hash.js';
import { createRandom } from '../../domain/random.js';
import { Layout } from '../../domain/space/layout.js';

export const SPACES = ['grid', 'terrain', 'plane', 'network'];

/**
 * A small, hostile world drawn from a seed. Its agents fold all that they perceive into what they
 * ask and do, so one wrong read changes the digest. They crowd, collide, race off, rest, are
 * disturbed in their rest, and think for very different times.
 */
export function randomWorld(seed, { kind = undefined, ...fixed } = {}) {
  const random = createRandom('world', seed);
  kind ??= random.pick(SPACES);
  const size = random.pick([6, 14, 30]);
  const scale = kind === 'plane' ? 0.7 : 1;
  const geometry = {
    space: spaceOf(kind, size, random),
    radius: fixed.radius ?? scale * random.integer(0, kind === 'network' ? 2 : 4),
    speed:
      fixed.speed ?? scale * random.pick(kind === 'network' ? [0, 0, 1, 2] : [0, 1, 1, 1, 2, 3]),
  };
  const layout = new Layout(geometry);
  const anywhere = () =>
    kind === 'network'
      ? { x: random.integer(0, size * 2 - 1), y: 0 }
      : { x: scale * random.integer(0, size - 1), y: scale * random.integer(0, size - 1) };
  const steps = fixed.steps ?? random.integer(10, 40);
  const members = Array.from({ length: fixed.agents ?? random.integer(2, 14) }, (_, id) => ({
    name: `agent ${id}`,
    at: anywhere(),
    profile: {
      rests: random.pick([0, 0.3, 0.9]),
      asks: random.pick(fixed.asks ?? [0.05, 0.3, 0.8]),
    },
  }));
  const later = () => random.integer(1, steps - 1);
  const interventions = [
    { kind: 'tell', step: later(), to: ['agent 0'], message: 'psst' },
    {
      kind: 'tell',
      step: later(),
      within: [{ x: 0, y: 0, width: 8, height: 8 }],
      message: 'hear ye',
    },
    { kind: 'edit', step: later(), at: anywhere(), thing: { edited: true } },
    { kind: 'join', step: later(), member: { ...members[0], name: 'newcomer', at: anywhere() } },
    { kind: 'leave', step: later(), name: 'agent 1' },
  ].filter(() => random.chance(0.3));

  const world = {
    ...geometry,
    name: `random ${seed}`,
    steps,
    members,
    places: [{ at: anywhere(), thing: { by: 'nobody' } }],
    agents: { restless: restless(layout, kind) },
    resolve: random.chance(0.3) ? resolveByModel : resolve,
  };
  return { world, interventions };
}

function spaceOf(kind, size, random) {
  if (kind === 'network') {
    const nodes = Array.from({ length: size * 2 }, (_, node) => `node ${node}`);
    const edges = nodes
      .slice(1)
      .map((_, node) => [node + 1, random.chance(0.8) ? node : random.integer(0, node)]);
    return { kind, nodes, edges };
  }
  if (kind !== 'terrain') return { kind };
  const [density, roomSize] = [random.pick([0.1, 0.3]), random.pick([3, 5, 100])];
  const tiles = Array.from({ length: size * size }, (_, tile) => [
    tile % size,
    Math.floor(tile / size),
  ]);
  const walls = tiles.map(() => Number(random.chance(density)));
  const rooms = tiles.map(
    ([x, y]) => (Math.floor(x / roomSize) + 2 * Math.floor(y / roomSize)) % 3,
  );
  return {
    kind: 'grid',
    terrain: { width: size, height: size, walls, rooms, diagonal: random.chance(0.3) },
  };
}

function restless(layout, kind) {
  const { speed } = layout;
  /** A legal target, as far along a heading as can be found. */
  function target(from, heading, random) {
    if (kind === 'plane')
      return { x: from.x + speed * Math.cos(heading), y: from.y + speed * Math.sin(heading) };
    const ahead = {
      x: from.x + speed * Math.round(Math.cos(heading)),
      y: from.y + speed * Math.round(Math.sin(heading)),
    };
    const near = () => ({
      x: from.x + random.integer(-speed, speed),
      y: kind === 'network' ? 0 : from.y + random.integer(-speed, speed),
    });
    const legal = (to) =>
      layout.contains(to) && layout.withinSpeed(from, to) && layout.canWalk(from, to);
    return [ahead, near(), near(), near()].find(legal) ?? from;
  }
  return {
    start: ({ profile }) => ({ ...profile, hash: '', heading: 0, log: [] }),
    /** A turn that makes no call returns no promise. */
    proceed(turn) {
      const hash = hashJson([turn.state.hash, turn.view]).slice(0, 8);
      if (!turn.random.chance(turn.state.asks)) return decide(turn, hash);
      return think(turn, hash).then((thought) => decide(turn, thought));
    },
  };

  async function think({ random, model, note }, seen) {
    const ask = (content) =>
      model.complete({
        purpose: 'think',
        messages: [{ role: 'user', content }],
        maxTokens: random.pick([1, 5, 200]),
        exactLength: true,
      });
    const replies = [
      await ask(seen),
      ...(random.chance(0.3) ? await Promise.all([ask('same'), ask('same')]) : []),
    ];
    const hash = hashJson([seen, replies]).slice(0, 8);
    note({ topic: 'thought', text: hash, causes: [replies[0].id] });
    return hash;
  }

  function decide({ step, view, state, random }, hash) {
    const heading = random.chance(0.2) ? random.next() * 2 * Math.PI : state.heading;
    const rests = random.chance(state.rests);
    return {
      state: { ...state, hash, heading, log: [...state.log.slice(-3), { step }] },
      face: random.chance(0.4) ? hash : undefined,
      move: rests ? undefined : target(view.self.at, heading, random),
      restUntil: rests ? step + random.integer(1, 25) : undefined,
      claims: random.chance(0.3)
        ? [{ at: target(view.self.at, random.next() * 7, random), intent: hash }]
        : [],
    };
  }
}

/** The first claim on a place wins. Losers are stopped, and sometimes told. */
function resolve(scene, salt = '') {
  const taken = new Set();
  for (const { at, by, intent } of scene.claims) {
    if (taken.has(JSON.stringify(at))) {
      scene.stop(by);
      if (scene.random.chance(0.5)) scene.tell(by, 'lost');
    } else
      scene.write(
        at,
        scene.random.chance(0.2)
          ? undefined
          : { by: hashJson([scene.read(at), intent, salt]).slice(0, 8) },
      );
    taken.add(JSON.stringify(at));
  }
}

async function resolveByModel(scene) {
  const content = JSON.stringify(scene.claims);
  const { text } = await scene.model.complete({
    purpose: 'judge',
    messages: [{ role: 'user', content }],
    maxTokens: 8,
    exactLength: true,
  });
  scene.note({ topic: 'ruling', text });
  resolve(scene, text);
}
