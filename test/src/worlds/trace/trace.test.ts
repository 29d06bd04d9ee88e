import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { hashText } from '../../../../domain/hash.js';
import { loadWorld } from '../../../../src/scenarios/build.js';
import { prepareWorld } from '../../../../src/scenarios/prepare.js';
import { folderOf, mazeOf, refusal } from '../../../infra/files/write.js';
import { describeWithData, sharedData } from '../../../support/sharedData.js';

const call = (more = {}) => ({
  func_name: 'plan',
  prompt: 'Plan.',
  max_tokens: 9,
  ignore_eos: true,
  stop: null,
  reference_output: '',
  ...more,
});
const still = (x, y, steps = 12) => Array.from({ length: steps }, () => [x, y]);
const traceOf = (trace, movement) => folderOf({ 'trace.json': trace, 'movement.json': movement });

async function build({ source, kind, assets, warnings }) {
  expect([...new Set(assets.map(hashText))]).toEqual(source.assets);
  const stored = JSON.parse(JSON.stringify(source));
  const world = await loadWorld({ source: stored, kind, assets, warnings });
  return { ...world, warnings };
}

const load = async (path, options = {}) => build(await prepareWorld({ trace: path, ...options }));

const pathOf = (world, agent) =>
  Array.from({ length: world.steps + 1 }, (_, step) =>
    Object.values(world.foresee(agent, world.firstStep + step)),
  );

/** Plays a world in lock-step. With `rest`, an agent is skipped as it asks, unless its view changes. */
async function play(world, { rest = false, tamper = (_, others) => others } = {}) {
  const agent = world.agents.trace;
  let bodies = world.members.map(({ name, at, face }, id) => ({ id, name, at, face }));
  const records = world.members.map((member) => ({ state: agent.start(member), restUntil: 0 }));
  const [requests, history] = [[], []];
  let turns = 0;
  for (let step = world.firstStep; step < world.firstStep + world.steps; step++) {
    const next = [];
    for (const self of bodies) {
      const near = ({ id, at }) =>
        id !== self.id &&
        Math.max(Math.abs(at.x - self.at.x), Math.abs(at.y - self.at.y)) <= world.radius;
      const others = tamper(step, bodies.filter(near));
      const record = records[self.id];
      const saw = JSON.stringify(others);
      let decision = {};
      if (!rest || step >= record.restUntil || saw !== record.saw) {
        const model = {
          complete: async (request) => requests.push({ step, agent: self.id, ...request }),
        };
        decision = await agent.proceed({
          step,
          view: { self, others },
          state: record.state,
          model,
        });
        Object.assign(record, {
          saw,
          state: decision.state ?? record.state,
          restUntil: decision.restUntil ?? 0,
        });
        turns++;
      }
      next.push({ ...self, at: decision.move ?? self.at, face: decision.face ?? self.face });
    }
    history.push((bodies = next));
  }
  return { requests, history, turns };
}

describe('the trace agent', () => {
  const meeting = () =>
    traceOf(
      { 10: {}, 2: { Ann: [call(), call({ func_name: 'talk' })] }, 9: { Ben: [call()] } },
      {
        Ann: still(0, 0),
        Ben: [9, 9, 9, 9, 8, 7, 6, 5, 4, 3, 3, 3].map((x) => [x, 0]),
        Cy: still(50, 0),
      },
    );

  test('walks and calls as recorded, with no file left', async () => {
    const folder = meeting();
    const prepared = await prepareWorld({ trace: folder });
    rmSync(folder, { recursive: true });
    const world = await build(prepared);
    const { requests, history } = await play(world);
    expect(world).toMatchObject({ firstStep: 2, steps: 9, radius: 4, speed: 1, warnings: [] });
    expect(requests.map(({ step, agent, purpose }) => [step, agent, purpose])).toEqual([
      [2, 0, 'plan'],
      [2, 0, 'talk'],
      [9, 1, 'plan'],
    ]);
    expect(history.map((bodies) => bodies[1].at.x)).toEqual([9, 8, 7, 6, 5, 4, 3, 3, 3]);
    expect(pathOf(world, 1).map(([x]) => x)).toEqual([9, 9, 8, 7, 6, 5, 4, 3, 3, 3]);
  });

  test('changes its hash only when it moves, calls or sees a change of neighbours', async () => {
    const world = await load(meeting());
    const { history } = await play(world);
    const changes = (id) =>
      history.flatMap((bodies, index) =>
        bodies[id].face.hash === (history[index - 1] ?? world.members)[id].face.hash
          ? []
          : [index + 2],
      );
    expect([0, 1, 2].map(changes)).toEqual([[2, 8, 9], [3, 4, 5, 6, 7, 8, 9], []]);
  });

  test('asks something else after one wrong sighting', async () => {
    const world = await load(meeting());
    const tamper = (step, others) =>
      step === 8 ? others.map((other) => ({ ...other, face: { hash: 1 } })) : others;
    const [right, wrong] = [await play(world), await play(world, { tamper })];
    expect(wrong.requests.slice(0, 2)).toEqual(right.requests.slice(0, 2));
    expect(wrong.requests[2].messages).not.toEqual(right.requests[2].messages);
  });

  test('answers at once when it has no call, and rests for ever when nothing is left', async () => {
    const world = await load(meeting());
    const turnOf = (id) =>
      world.agents.trace.proceed({
        step: 2,
        state: 0,
        view: { self: { id, ...world.members[id] }, others: [] },
      });
    expect([1, 2, 3].map(turnOf)).toEqual(
      [3, Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER].map((restUntil) => ({ restUntil })),
    );
  });

  test('generates the recorded length', async () => {
    const calls = [
      call({ prompt_tokens: 500, stop: '\n', extra: 1 }),
      call({ ignore_eos: false, reference_output: 'twelve chars', stop: ['a', 'b'] }),
      { Prompt: 'Plan.', MaxTokens: '7', 'Ignore-EOS': 'yes', reference_output: 'a' },
    ];
    const { requests } = await play(
      await load(traceOf({ 0: { ann: calls } }, { Ann: still(0, 0) })),
    );
    expect(requests).toMatchObject([
      { maxTokens: 9, exactLength: true, promptTokens: 500, stop: ['\n'] },
      { maxTokens: 3, exactLength: true, stop: ['a', 'b'] },
      { maxTokens: 7 },
    ]);
  });

  test('finds each of its calls among many chunks', async () => {
    const prompt = (step) => `${step} ${hashText(String(step)).repeat(4000)}`;
    const steps = Array.from({ length: 12 }, (_, step) => step);
    const trace = Object.fromEntries(
      steps.map((step) => [step, { Ann: [call({ prompt: prompt(step) })] }]),
    );
    const { requests } = await play(await load(traceOf(trace, { Ann: still(0, 0) })));
    expect(requests.map(({ messages }) => messages[0].content.split('\n')[0])).toEqual(
      steps.map(prompt),
    );
  });
});

describe('tiling', () => {
  const worlds = (more = {}) =>
    folderOf({
      '2_trace.json': { 0: {} },
      '2_movement.json': { Ann: still(1, 1), 'Ann #2': still(2, 2) },
      '10_trace.json': { 0: {}, 3: {} },
      '10_movement.json': { Ann: still(3, 3) },
      ...more,
    });

  test('worlds stand 140 apart in number order, reused in turn, with unique names', async () => {
    const world = await load(worlds(), { agents: 4 });
    expect(world.steps).toBe(4);
    expect(world.members.map(({ name, at }) => [name, at.x])).toEqual([
      ['Ann', 1],
      ['Ann #2', 2],
      ['Ann #2 #2', 143],
      ['Ann #3', 281],
    ]);
    expect(world.foresee(3, 2)).toEqual({ x: 281, y: 1 });
  });

  test('worlds that are not needed are not read', async () => {
    const folder = worlds({ '10_trace.json': 'broken' });
    expect((await load(folder)).members).toHaveLength(2);
    expect((await load(folder, { agents: 1 })).members).toHaveLength(1);
    expect(await refusal(prepareWorld({ trace: folder, agents: 3 }))).toMatch(/10_trace\.json:1:1/);
    expect(await refusal(prepareWorld({ trace: folder, agents: 1_000_001 }))).toMatch(/limit/);
  });
});

describe('movement', () => {
  const walk = (tiles, rows) =>
    load(traceOf({ 0: {}, [tiles.length - 2]: {} }, { Ann: tiles }), { map: rows && mazeOf(rows) });

  test('a skip is walked at top speed', async () => {
    const world = await walk([[0, 0], ...still(3, 1, 4)]);
    expect(pathOf(world, 0)).toEqual([
      [0, 0],
      [1, 1],
      [2, 1],
      [3, 1],
      [3, 1],
    ]);
    expect(world.warnings).toEqual([expect.stringMatching(/skip tiles.*Ann at step 0/)]);
  });

  test('with a map, a skip is walked round the walls', async () => {
    const world = await walk([[0, 0], ...still(2, 0, 4)], ['.#1', '...']);
    expect(pathOf(world, 0)).toEqual([
      [0, 0],
      [0, 1],
      [1, 1],
      [2, 1],
      [2, 0],
    ]);
    expect(world.space.terrain).toEqual({
      width: 3,
      height: 2,
      walls: [0, 1, 0, 0, 0, 0],
      rooms: [0, 0, 1, 0, 0, 0],
      period: 140,
    });
    expect(world.scenery.rooms).toEqual([{ room: 1, building: 'Inn', name: 'hall' }]);
  });

  test('the map gives way to corners cut and to walls walked or skipped through', async () => {
    const cut = await walk(
      [
        [0, 1],
        [1, 0],
      ],
      ['.#.', '...'],
    );
    expect(cut.space.terrain).toMatchObject({ diagonal: true, walls: [0, 0, 0, 0, 0, 0] });
    expect(cut.warnings).toEqual([expect.stringContaining('opened: (1, 0)')]);
    expect((await walk([[0, 0], ...still(2, 0, 2)], ['.#.'])).space.terrain.walls).toEqual([
      0, 0, 0,
    ]);
  });

  test("a map that is not the recording's is refused", async () => {
    const along = Array.from({ length: 10 }, (_, x) => [x, 0]);
    expect(await refusal(walk(along, ['##########']))).toMatch(/9 of the 9 tiles .* are walls/);
    expect(await refusal(walk(along, ['...']))).toMatch(/at step 3 Ann is at \(3, 0\), outside/);
  });

  test('a list that ends early is held where no call follows', async () => {
    const world = await load(traceOf({ 0: { Ann: [call()] }, 5: {} }, { Ann: still(1, 1, 2) }));
    expect(world.foresee(0, 5)).toEqual({ x: 1, y: 1 });
    expect(world.warnings).toEqual([expect.stringContaining('Ann ends at step 1')]);
  });
});

test.each([
  ['{"0": {"Ann": [{"prompt": "Pl', /trace\.json:1:\d+: the JSON is cut off/],
  [
    { 0: { Anne: [call()] } },
    /step 0 names "Anne", who is not in .*movement\.json\. Did you mean "Ann"/,
  ],
  [
    { 0: { Ann: [call({ max_tokens: 'many' })] } },
    /trace\.json:1:\d+: 0\.Ann\[0\]\.max_tokens is "many"/,
  ],
  [{ 0: { Ann: [{ prompt: '', max_tokens: 5, ignor_eos: true }] } }, /Did you mean "ignore_eos"/],
  [{ 0: { Ann: [call({ max_tokens: null })] } }, /the call has no length/],
  [{ 40: { Ann: [call()] } }, /movement of Ann ends at step 11, .* calls at step 40/],
  [{ first: {} }, /"first" is not a step/],
  [{ 99999999999: {} }, /over the limit/],
  [{}, /has no step/],
])('the trace %j is refused', async (trace, message) => {
  expect(await refusal(prepareWorld({ trace: traceOf(trace, { Ann: still(0, 0) }) }))).toMatch(
    message,
  );
});

test.each([
  [{}, /holds no trace/],
  [{ 'trace.json': { 0: {} } }, /holds no movement\.json/],
  [{ 'movement.json': { Ann: [[0, 0]] } }, /Put its trace\.json beside it/],
  [
    { 'trace.json': { 0: {} }, 'movement.json': { Ann: [[0, 0], [1]] } },
    /movement\.json:1:15: Ann\[1\]/,
  ],
])('the folder %j is refused', async (files, message) => {
  expect(await refusal(prepareWorld({ trace: folderOf(files) }))).toMatch(message);
});

test('a recording carries positions forward, and shows activities and speech in turn', async () => {
  const chat = [
    ['Ben', 'Hello.'],
    ['Ann', 'Good day.'],
  ];
  const entry = (x, description, more = {}) => ({
    movement: [x, 0],
    pronunciatio: '🙂',
    description,
    chat: null,
    ...more,
  });
  const folder = folderOf({
    'meta.json': { start_date: 'March 1, 2024', sec_per_step: 30, step: 99 },
    'master_movement.json': {
      0: { Ann: entry(0, 'idle @ Ville:Inn') },
      1: { Ann: entry(1, 'talking', { chat }) },
      4: {},
    },
  });
  const world = await load(join(folder, 'master_movement.json'));
  const { history, requests } = await play(world, { rest: true });
  expect(world).toMatchObject({
    steps: 5,
    calendar: { start: '2024-03-01T00:00:00', secondsPerStep: 30 },
  });
  expect(world.members[0].face).toMatchObject({ activity: 'idle', emoji: '🙂' });
  expect(
    history.slice(0, 3).map(([{ at, face }]) => [at.x, face.activity, face.says?.text]),
  ).toEqual([
    [1, 'talking', undefined],
    [1, 'talking', 'Good day.'],
    [1, 'talking', undefined],
  ]);
  expect(requests).toEqual([]);
});

describeWithData('the shared traces', () => {
  const map = sharedData('towns/smallville/the_ville/matrix');

  test('morning makes all its calls, and skipping its rests changes nothing', async () => {
    const world = await load(sharedData('traces/morning'));
    const [awake, rested] = [await play(world), await play(world, { rest: true })];
    expect([world.steps, awake.requests.length]).toEqual([2159, 9972]);
    expect(hashText(JSON.stringify([rested.requests, rested.history]))).toBe(
      hashText(JSON.stringify([awake.requests, awake.history])),
    );
    expect(rested.turns).toBeLessThan(awake.turns / 2);
  });

  test.each([
    ['traces/busy', 0],
    ['traces/jumps', 1],
    ['recordings/stanford-3', 0],
    ['recordings/nectar-25', 1],
    ['recordings/cn-25', 0],
  ])('%s walks the Smallville map a tile at a time', async (path, warnings) => {
    const world = await load(sharedData(path), { map });
    const { width, walls, diagonal } = world.space.terrain;
    const isIllegal = ([x, y], step, tiles) => {
      const length = step && Math.abs(x - tiles[step - 1][0]) + Math.abs(y - tiles[step - 1][1]);
      return length > 1 || (length === 1 && walls[y * width + x]);
    };
    expect(world.members.flatMap((_, agent) => pathOf(world, agent).filter(isIllegal))).toEqual([]);
    expect([world.warnings.length, diagonal]).toEqual([warnings, undefined]);
  });

  test("cn-25's conversations are spoken", async () => {
    const world = await load(sharedData('recordings/cn-25'));
    const { history } = await play({ ...world, steps: 3 });
    expect(history[0].filter(({ face }) => face.says).map(({ name }) => name)).toEqual(['詹妮弗']);
  });
});
