import { defineWorld } from '../../domain/define.js';
import { hashJson } from '../../domain/hash.js';
import { createRandom } from '../../domain/random.js';
import { randomWorld } from './randomWorld.js';

const GROUPS = ['a', 'b', 'c'];

/**
 * A small, hostile world with channels of every kind of writer, drawn from a seed. With `space` it is
 * a `randomWorld` too. Its agents fold all that they read and get into what they send, sleep until
 * mail wakes them, and think for very different times.
 */
export function randomChannels(seed, { space = false, ...fixed } = {}) {
  const random = createRandom('channels', seed);
  const base = randomWorld(seed, { agents: random.integer(3, 9), ...fixed });
  const newcomer = base.interventions.find(({ kind }) => kind === 'join')?.member;
  const institutions = ['bank', 'board'].slice(random.integer(0, 2)).map((name) => ({
    name,
    institution: true,
    profile: { rests: random.pick([0, 0.9]), asks: 0.3 },
  }));
  const owners = [...base.world.members, ...institutions].map(({ name }) => name);
  const names = [...owners, 'newcomer'];

  const writersOf = (key, randomFor) =>
    randomFor(key)
      .shuffle(names)
      .slice(0, 2 + (key.length % 2));
  const channels = [
    ['own', 'owner'],
    ['group', writersOf],
    ['inbox', writersOf],
    ['all', 'anyone'],
  ].map(([name, writers]) => ({
    name,
    writers,
    delay: fixed.delay ?? random.pick([1, 1, 2, 3, 6]),
    keep: random.pick([{ steps: 1 }, { steps: 4 }, { messages: 3 }, { messages: 2, steps: 6 }]),
  }));
  const [mails, reads, sends, toAll] = [
    [0, 0.3, 0.7],
    [0.1, 0.6],
    [0.2, 0.8],
    [0, 0, 0.1],
  ].map((chances) => random.pick(chances));
  const wire = ({ at, ...member }) => ({
    ...member,
    ...(space && { at }),
    subscriptions: [
      `inbox/${member.name}`,
      `own/${random.pick(owners)}`,
      `group/${random.pick(GROUPS)}`,
      ...(random.chance(toAll) ? ['all'] : []),
    ].filter(() => random.chance(mails)),
  });

  const { restless } = base.world.agents;
  /** A turn that neither reads nor calls returns no promise. */
  function proceed(turn) {
    const { step, view, state, random, model } = turn;
    const anyChannel = () =>
      random.chance(toAll)
        ? 'all'
        : random.pick([`own/${random.pick(owners)}`, `group/${random.pick(GROUPS)}`]);
    const anyWindow = () => random.pick([undefined, { limit: 1 }, { since: step - 3 }]);
    const read = (count) =>
      Promise.all(Array.from({ length: count }, () => turn.read(anyChannel(), anyWindow())));
    const seen = [
      state.heard,
      view.mail.map(({ id, message }) => (id[0] === 'm' ? [id, message] : message)),
    ];
    async function think() {
      const messages = [{ role: 'user', content: hashJson(seen) }];
      await model.complete({
        purpose: 'read',
        messages,
        maxTokens: random.pick([1, 200]),
        exactLength: true,
      });
      if (random.chance(reads)) seen.push(await read(1));
      return decide(turn, seen);
    }
    const goOn = () => (random.chance(state.asks) ? think() : decide(turn, seen));
    if (!random.chance(reads)) return goOn();
    return read(random.integer(1, 3)).then((found) => (seen.push(found), goOn()));
  }

  function decide(turn, seen) {
    const { step, view, state, random, randomFor } = turn;
    const { name } = view.self;
    const heard = hashJson(seen).slice(0, 8);
    const listed = [...GROUPS.map((key) => ['group', key]), ...names.map((key) => ['inbox', key])];
    const mine = listed.filter(([, key]) => writersOf(key, randomFor).includes(name));
    for (const channel of [`own/${name}`, 'all', ...mine.map((parts) => parts.join('/'))])
      while (random.chance(sends / 2)) turn.send(channel, { heard });

    if (space && owners.indexOf(name) < base.world.members.length)
      return restless.proceed({
        ...turn,
        state: { ...state, heard, hash: hashJson([state.hash, heard]) },
      });
    const restUntil = random.chance(state.rests) ? step + random.integer(1, 25) : undefined;
    return { state: { ...state, heard }, restUntil };
  }

  const { name, steps, members } = base.world;
  const world = defineWorld({
    ...(space ? base.world : { name, steps }),
    channels,
    members: [...members, ...institutions].map(wire),
    agents: { talker: { start: (member) => ({ ...restless.start(member), heard: '' }), proceed } },
  });
  const interventions = base.interventions
    .filter(({ kind }) => space || kind !== 'edit')
    .map((one) => (one.kind === 'join' ? { ...one, member: wire(newcomer) } : one));
  return { world, interventions };
}

/**
 * A lock-step run of a world with no space, which shares no code with the engine but the random
 * streams. It keeps every message for ever. It gives each agent's last state, by id.
 */
export async function lockStepReference({ world, interventions }, seed) {
  const joins = interventions.filter(({ kind }) => kind === 'join');
  const agents = [...world.members.map((member) => ({ member, step: -1 })), ...joins].map(
    ({ member, step }, id) => ({ id, member, joined: step, due: 0, state: undefined }),
  );
  const familyOf = (channel) => world.channels.find(({ name }) => name === channel.split('/')[0]);
  const { start, proceed } = world.agents.talker;
  const sent = [];
  for (let step = 0; step < world.steps; step++) {
    const now = (kind) => interventions.filter((one) => one.kind === kind && one.step === step);
    for (const agent of agents) {
      const { id, member } = agent;
      agent.gone ||= now('leave').some(({ name }) => name === member.name);
      if (agent.gone || step <= agent.joined) continue;
      const told = now('tell').filter(({ to, within }) => !within && to.includes(member.name));
      const mail = [
        ...told.map(({ message }) => ({ id: 'i', message })),
        ...sent.filter(
          ({ channel, sender, step: then }) =>
            member.subscriptions.includes(channel) &&
            sender !== id &&
            then + familyOf(channel).delay === step,
        ),
      ];
      if (step < agent.due && mail.length === 0) continue;
      let sends = 0;
      const decision = await proceed({
        step,
        view: { self: { id, name: member.name }, mail },
        state: agent.state ?? start(member),
        random: createRandom(seed, id, step),
        randomFor: (key) => createRandom(seed, 'shared', key),
        model: { complete: async () => {} },
        send(channel, message) {
          sent.push({
            id: `m${id}.${step}.${sends++}`,
            channel,
            from: member.name,
            sender: id,
            step,
            message,
          });
        },
        async read(channel, { limit = Infinity, since = -Infinity } = {}) {
          const { delay, keep } = familyOf(channel);
          const ageOf = (message) => step - delay - message.step;
          return sent
            .filter((one) => one.channel === channel && one.step >= since)
            .filter((one) => ageOf(one) >= 0 && ageOf(one) < (keep.steps ?? Infinity))
            .slice(-Math.min(limit, keep.messages ?? Infinity));
        },
      });
      Object.assign(agent, { state: decision.state, due: decision.restUntil ?? 0 });
    }
  }
  return agents.map(({ state }) => state);
}
