import { defineWorld } from '../../domain/define.js';
import { hashJson } from '../../domain/hash.js';
import { createRandom } from '../../domain/random.js';
import { embedded } from '../../src/runtime/transport.js';
import { Worker } from '../../actors/agent/worker.js';
import { createInProcessBus } from '../../infra/bus/inProcess.js';

/** Objects that every agent and every step shares. Some are equal, and some long enough to be hashed. */
const CONSTANTS = Array.from({ length: 9 }, (_, id) => ({
  id: id % 6,
  text: 'la '.repeat(id % 2 ? 60 : 1),
}));

/** A value that JSON does not give back as it is. */
function oddValue(random) {
  const shared = { n: random.integer(0, 2) };
  return random.pick([
    () => random.pick(CONSTANTS),
    () => ({ left: shared, right: shared }),
    () => ({ left: undefined, right: shared }),
    () => ({ left: -0, right: 0 }),
    () => Object.assign(Object.create(null), { right: 1, left: 2 }),
    () => Object.freeze({ left: [shared], right: undefined }),
    () => ({ 2: 'b', 1: 'a', ['__proto__']: shared }),
    () => 'a b'.match(/(?<left>a)/),
  ])();
}

/** All that code can find out about a value, beyond its JSON too. */
function inspect(value) {
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : value;
  return [
    CONSTANTS.includes(value),
    value.left === value.right,
    'toString' in value,
    Object.entries(value).map(([key, part]) => [key, inspect(part)]),
  ];
}

/** Ways in which an agent makes its next state from the last, and from what it was given. */
const CHANGES = [
  ({ read }) => ({ window: read }),
  ({ view }) => ({ window: view.others }),
  ({ view }) => ({ kept: [view.mail, view.places, view.outcome ?? null] }),
  ({ step }) => ({ window: CONSTANTS.slice(step % 6, (step % 6) + 4) }),
  ({ state }) => ({ kept: state.window }),
  ({ state, random }) => ({ window: random.shuffle(state.window) }),
  ({ state, random }) => ({ window: [...state.window.slice(1), oddValue(random)] }),
  ({ state }) => ({ window: [...state.window, ...state.window].slice(-5) }),
  ({ state }) => ({ window: JSON.parse(JSON.stringify(state.window)) }),
  ({ state, random }) => ({ odd: { ...state.odd, [random.pick(['left', 'right'])]: 1 } }),
  ({ random }) => ({ odd: oddValue(random) }),
  () => ({ odd: undefined }),
  ({ state, step }) => ({ long: [...state.long, ...Array(20).fill(step)] }),
  ({ state, random }) => ({ long: state.long.with(random.integer(0, 29), oddValue(random)) }),
  ({ state, step }) => ({ long: [...state.long.slice(1), { step }] }),
  ({ state, step }) => ({ text: `${state.text.slice(3)} ${step}` }),
];

/**
 * A world, drawn from a seed, whose states share, alias and reorder objects, and whose faces, things,
 * intents, outcomes and messages hold what JSON loses. Its agents note all that they can find out
 * about those. With `citesMail` they also keep the ids of their mail.
 */
export function randomValues(seed, { citesMail = true } = {}) {
  const random = createRandom('values', seed);
  const hasSpace = random.chance(0.6);
  const steps = 12;
  const memberNamed = (name, random) => ({
    name,
    profile: oddValue(random),
    subscriptions: random.chance(0.3) ? ['feed'] : [],
    ...(hasSpace && random.chance(0.8)
      ? { at: { x: random.integer(0, 5), y: 0 } }
      : { institution: true }),
  });

  async function proceed({ step, view: given, state, random, model, note, read, send }) {
    const mail = given.mail.map(({ id, message }) => ({ id: citesMail ? id : '', message }));
    const view = { ...given, mail };
    const posts = random.chance(0.5) ? await read('feed') : [];
    const found = [state, view.self, view.others, view.places, view.outcome, mail, posts];
    const text = hashJson(found.map(inspect)).slice(0, 8);
    note({ topic: 'found', text, data: oddValue(random) });
    if (random.chance(0.2)) {
      const messages = [{ role: 'user', content: text }];
      const maxTokens = random.pick([1, 100]);
      await model.complete({ purpose: 'think', messages, maxTokens, exactLength: true });
    }
    if (random.chance(0.5)) send('feed', oddValue(random));

    let next = { ...state, ...random.pick(CHANGES)({ step, view, state, random, read: posts }) };
    if (random.chance(0.2)) next = Object.fromEntries(random.shuffle(Object.entries(next)));
    const decision = { state: next, face: random.chance(0.4) ? oddValue(random) : undefined };
    if (random.chance(0.2)) return { ...decision, restUntil: step + random.integer(1, 6) };
    if (!state.hasPlace) return decision;
    const to = { x: view.self.at.x + random.integer(-1, 1), y: -0 };
    const claims = random.chance(0.4) ? [{ at: to, intent: oddValue(random) }] : [];
    return { ...decision, move: to, claims };
  }

  function resolve({ claims, random, note, read, write, tell, stop }) {
    for (const { at, by, intent } of claims) {
      note({ topic: 'ruling', text: hashJson([inspect(intent), inspect(read(at))]) });
      write(at, random.pick([intent, oddValue(random), undefined]));
      if (random.chance(0.5)) tell(by, oddValue(random));
      if (random.chance(0.3)) stop(by);
    }
  }

  const start = ({ profile, institution }) => ({
    hasPlace: !institution,
    odd: profile,
    window: CONSTANTS.slice(0, 4),
    long: Array(30).fill(0),
    text: 'word '.repeat(50),
  });
  const world = defineWorld({
    name: `values ${seed}`,
    steps,
    ...(hasSpace && { space: { kind: 'grid' }, radius: 2, speed: 1, resolve }),
    channels: [{ name: 'feed', delay: 1, writers: 'anyone', keep: { messages: 4 } }],
    members: ['Ash', 'Birch', 'Cedar', 'Dale'].map((name) => memberNamed(name, random)),
    firstRest: (_, { random }) => random.pick([undefined, 3, 7, 99]),
    agents: { keeper: { start, proceed } },
  });

  /** Interventions in no order of time, from a step on, which may follow the `earlier` ones. */
  function moreInterventions(random, fromStep, earlier) {
    const all = [...earlier];
    for (let count = random.integer(1, 4); count > 0; count--) {
      const step = random.integer(fromStep, steps - 1);
      const joins = all.filter(({ kind }) => kind === 'join');
      const names = [...world.members, ...joins.map(({ member }) => member)].map(
        ({ name }) => name,
      );
      const name = random.pick(names);
      const canLeave = !all.some(
        (one) => one.name === name || (one.member?.name === name && one.step >= step),
      );
      const join = { kind: 'join', step, member: memberNamed(`newcomer ${all.length}`, random) };
      const tell = { kind: 'tell', step, message: oddValue(random) };
      const edit = { kind: 'edit', step, at: { x: 2, y: 0 }, thing: oddValue(random) };
      const choices = [join, join, tell, { ...tell, to: [name] }];
      if (hasSpace) choices.push(edit);
      if (canLeave) choices.push({ kind: 'leave', step, name });
      all.push(random.pick(choices));
    }
    return all.slice(earlier.length);
  }
  return { world, moreInterventions };
}

/** A worker that gets and sends messages through JSON at random, and at random loses an agent's state. */
export function forgetfulTransport(random) {
  const maybeCopy = (message) =>
    random.chance(0.5) ? JSON.parse(JSON.stringify(message)) : message;
  return {
    ...embedded,
    async open({ worker: input }) {
      const bus = createInProcessBus(input.clock);
      const link = {
        send: (report) => bus.worker.send(maybeCopy(report)),
        listen: (receive) =>
          bus.worker.listen((orders) => {
            for (const { type, agent } of orders)
              if (type === 'release' && random.chance(0.2)) worker.forget((id) => id === agent);
            receive(orders.map(maybeCopy));
          }),
      };
      const worker = new Worker({ ...input, link });
      return {
        link: bus.scheduler,
        fastPaths: random.pick([undefined, {}, { deliverNow: bus.deliverNow }]),
        drain: () => worker.halt().then(() => bus.drained()),
        close: async () => worker.forget(() => true),
      };
    },
  };
}
