import { expect } from '@jest/globals';
import { EMPTY_LOG, toEntry } from '../../../../domain/events.js';
import { addHash, hashBody, hashPlace } from '../../../../domain/fingerprint.js';
import { createMemoryStore } from '../../../../infra/store/memory.js';
import { audit } from '../../../../src/analysis/audit/audit.js';

export const at = (x, y = 0) => ({ x, y });
export const body = (id, x, y = 0, face = null) => hashBody({ id, name: '', at: at(x, y), face });
export const place = (x, y, thing) => hashPlace({ at: at(x, y), thing });
export const seeing = (...stamps) => ({ saw: stamps.reduce(addHash, 0) });

/** A terrain from rows of text: `#` is a wall, and a digit is the number of a room. */
export function terrain(rows, extra = {}) {
  const tiles = [...rows.join('')];
  return {
    kind: 'grid',
    terrain: {
      width: rows[0].length,
      height: rows.length,
      walls: tiles.map((tile) => (tile === '#' ? 1 : 0)),
      rooms: tiles.map((tile) => Number(tile) || 0),
      ...extra,
    },
  };
}

/** The rules that a script's log breaks. */
export async function broken(script) {
  const { ok, faults } = await audit(await script.store(), 'run');
  expect(ok).toBe(faults.length === 0);
  return [...new Set(faults.map(({ rule }) => rule))].sort();
}

const NAMES = ['Ada', 'Bo', 'Cy', 'Di'];

/** A log written event by event, with no engine, so that it can break any rule. */
export class Script {
  events = [];
  mode;
  firstStep;
  parent;
  lowest;

  static start(points, { mode = 'metropolis', step = 0, started = {}, ...geometry } = {}) {
    const script = new Script(mode, step);
    script.add({
      kind: 'started',
      step,
      format: 1,
      world: 'script',
      seed: 1,
      geometry: { space: { kind: 'grid' }, radius: 2, speed: 1, ...geometry },
      members: points.map((point, id) => ({ name: NAMES[id], at: point })),
      places: [],
      ...started,
    });
    return script.open();
  }

  static fork(parent, step, mode = 'metropolis') {
    return new Script(mode, step, parent).add({ kind: 'forked', step, format: 1, parent }).open();
  }

  constructor(mode, step, parent = undefined) {
    this.mode = mode;
    this.firstStep = this.lowest = step;
    this.parent = parent;
  }

  add(...events) {
    this.events.push(...events);
    return this;
  }

  open() {
    const { lowest: step, mode } = this;
    return this.add({ kind: 'opened', step, endStep: 100, mode, clock: 'virtual', atMs: 0 });
  }

  moves(...moves) {
    return this.add({ kind: 'scheduled', step: this.lowest, atMs: 0, moves });
  }

  release(step, ...members) {
    return this.moves(['release', step, ...members]);
  }

  /** `turns` holds, by member, the fields of its `acted`, or `null` for one who does not act. */
  commit(step, turns) {
    for (const [agent, turn] of Object.entries(turns)) {
      if (turn)
        this.add({ kind: 'acted', step, agent: Number(agent), saw: 0, digest: '', ...turn });
    }
    return this.moves(['commit', step, ...Object.keys(turns).map(Number)]);
  }

  take(step, turns) {
    return this.release(step, ...Object.keys(turns).map(Number)).commit(step, turns);
  }

  /** Says, in the last `scheduled`, that everyone has taken the steps before this one. */
  reach(step) {
    this.events.at(-1).step = this.lowest = step;
    return this;
  }

  /** Ends the run at the step that it has reached. */
  finish() {
    const { lowest: step } = this;
    this.events.findLast(({ kind }) => kind === 'opened').endStep = step;
    return this.add({ kind: 'closed', step, status: 'finished', digest: '', atMs: 0 });
  }

  intervene(index, intervention, agent = undefined) {
    return this.add({ kind: 'intervened', step: intervention.step, index, intervention, agent });
  }

  note(step, agent, index, note) {
    return this.add({ kind: 'noted', step, agent, index, ...note });
  }

  reply(step, agent, key, { purpose = 'plan', prompt = 'Well?', text = 'Yes.', ...fields } = {}) {
    return this.add({
      kind: 'replied',
      step,
      agent,
      key,
      request: { purpose, messages: [{ role: 'user', content: prompt }], maxTokens: 50 },
      reply: { text, finish: 'stop' },
      model: 'offline',
      usage: { inputTokens: 10, outputTokens: 3, costUsd: 0.25 },
      timing: { askedMs: 1, sentMs: 3, endedMs: 7.5 },
      ...fields,
    });
  }

  /** `tamper` changes the sealed entries. The run's record keeps the true head. */
  async store({ store = createMemoryStore(), id = 'run', tamper = undefined, setup = {} } = {}) {
    let head = EMPTY_LOG;
    const entries = this.events.map((event) => (head = toEntry(event, head)));
    const { mode, firstStep, parent, lowest: step } = this;
    const source = { kind: 'program', spec: {} };
    const traits = { contextTokens: 4096 };
    const whole = { format: 1, version: '1.0.0', source, seed: 1, mode, priority: true, traits };
    const founders = this.events[0].members?.length ?? (await store.find(parent)).progress.agents;
    const agents = this.events
      .filter(({ kind }) => kind === 'intervened')
      .reduce((count, { agent = -1 }) => Math.max(count, agent + 1), founders);
    const { endStep } = this.events.findLast(({ kind }) => kind === 'opened');
    const { status = 'paused', digest } = this.events.find(({ kind }) => kind === 'closed') ?? {};
    await store.create(
      { id, firstStep, parent, setup: { ...whole, models: {}, ...setup } },
      { entries, progress: { status, step, endStep, agents, digest } },
    );
    if (!tamper) return store;
    return {
      ...store,
      async *read() {
        yield tamper(entries);
      },
    };
  }
}
