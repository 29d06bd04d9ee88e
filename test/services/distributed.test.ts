import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { freePort } from '../../docker/native/system.js';
import { openStore } from '../../infra/store/open.js';
import { Membership } from '../../src/runtime/distributed/membership.js';
import { until } from '../infra/bus/until.js';
import { kill, Rig, summaryOf } from '../src/runtime/distributed/rig.js';
import { scratch } from '../support/scratch.js';
import { freshDatabase, services } from '../support/services.js';
import { describeWithData, sharedData } from '../support/sharedData.js';

const TRACE = ['--trace', sharedData('traces/busy'), '--steps', '20'];
const TOWN = ['--agents', '12', '--steps', '40'];

let rig;
beforeAll(async () => {
  rig = new Rig(services().kafka, await freshDatabase());
});

/** Runs on the shared broker need names that no other test run has. */
const named = (name) => `${name}-${process.pid}`;
const tokensOf = (events) =>
  events.reduce((sum, { usage }) => sum + usage.inputTokens + usage.outputTokens, 0);

function givesTheEmbeddedDigest(name, world, modes) {
  let digest;
  beforeAll(async () => {
    ({ digest } = await rig.json('run', ...world, '--mode', 'sync'));
  });
  test.each([1, 2, 4].map((workers, at) => [workers, modes[at]]))(
    'gives the embedded digest with %i workers, in mode %s',
    async (workers, mode) => {
      const how = ['--workers', `${workers}`, '--mode', mode, '--time-scale', '0.002'];
      const run = rig.start(['run', ...world, ...how, '--id', named(`${name}-${workers}`)]);
      await rig.expectSound(await summaryOf(run), digest);
    },
  );
}

describe('the town', () => {
  givesTheEmbeddedDigest('town', TOWN, ['metropolis', 'runahead', 'lookahead']);
});

describeWithData('a trace', () => {
  givesTheEmbeddedDigest('trace', TRACE, ['lookahead', 'metropolis', 'runahead']);
});

describeWithData('a run with local workers', () => {
  let reference;
  beforeAll(async () => {
    reference = await rig.json('run', ...TRACE, ...(await rig.startModel('reference')).flags);
  });

  test('shows its status, replaces a killed worker, and leaves no process or group', async () => {
    const id = named('status');
    const model = await rig.startModel(id);
    const pids = new Set();
    const serving = async () => {
      const status = await rig.json('status', id);
      for (const { name } of status.workers) pids.add(Number(name.split(':')[1]));
      const shards = status.workers.flatMap(({ shards }) => shards);
      return status.workers.length === 2 && shards.length === 12 && status;
    };
    const struck = model.at(reference.llmCalls >> 1, async () => {
      const status = await until(serving, 'two workers');
      expect(status).toMatchObject({ status: 'running', kafka: true, agents: 25 });
      expect(status.counts.running).toBeGreaterThan(0);
      process.kill([...pids][0], 'SIGKILL');
      await until(async () => (await serving()) && pids.size === 3, 'a new worker');
    });
    const run = rig.start(['run', ...TRACE, ...model.flags, '--workers', '2', '--id', id]);
    const [summary] = await Promise.all([summaryOf(run), struck]);
    await rig.expectSound(summary, reference.digest);
    for (const pid of pids) expect(() => process.kill(pid, 0)).toThrow('ESRCH');
    const { groups } = await rig.admin((admin) => admin.listGroups());
    expect(groups.filter(({ groupId }) => groupId.includes(id))).toEqual([]);
    expect(await rig.json('status', id)).toMatchObject({ status: 'finished', workers: [] });
  });

  test('leaves them to a resume if its scheduler is killed, and they end with the run', async () => {
    const id = named('orphans');
    const model = await rig.startModel(id);
    const struck = model.at(50, () => kill(run));
    const run = rig.start(['run', ...TRACE, ...model.flags, '--workers', '1', '--id', id]);
    await struck;
    const { status, workers } = await rig.json('status', id);
    expect(status).toBe('interrupted');
    await rig.expectSound(await summaryOf(rig.start(['resume', id])), reference.digest);
    expect(model.repeated).toEqual([]);
    const isGone = () => {
      try {
        return !process.kill(Number(workers[0].name.split(':')[1]), 0);
      } catch {
        return true;
      }
    };
    await until(isGone, 'the worker to end');
  });
});

describeWithData('a run with workers of their own', () => {
  let [reference, workers, collector] = [];
  const spans = [];
  const telemetry = () => ({
    OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: `http://127.0.0.1:${collector.address().port}/v1/traces`,
    OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
    OTEL_EXPORTER_OTLP_TIMEOUT: '30000',
    OTEL_BSP_SCHEDULE_DELAY: '200',
  });
  beforeAll(async () => {
    collector = createServer(async (request, response) => {
      const { resourceSpans } = await json(request);
      spans.push(...resourceSpans.flatMap((all) => all.scopeSpans.flatMap((some) => some.spans)));
      response.end('{}');
    }).unref();
    await once(collector.listen(0, '127.0.0.1'), 'listening');
    workers = await Promise.all([0, 1].map(() => rig.startWorker([], telemetry())));
    reference = await rig.json('run', ...TRACE, ...(await rig.startModel('reference')).flags);
  });
  const start = (id, model, ...flags) =>
    rig.start(['run', ...TRACE, ...model.flags, '--id', id, ...flags]);
  const bothServe = (id) =>
    until(
      () => workers.every(({ output }) => output.stderr.includes(`6 shards of "${id}"`)),
      'both workers',
    );

  test('has one trace from the scheduler through Kafka to the model', async () => {
    const flags = ['--steps', '2', '--time-scale', '0'];
    const summary = await summaryOf(rig.start(['run', ...TRACE, ...flags], telemetry()));
    const calls = () => spans.filter(({ name }) => name.startsWith('chat'));
    const pathOf = (span) =>
      span ? [...pathOf(spans.find(({ spanId }) => spanId === span.parentSpanId)), span.name] : [];
    const isWhole = (call) => pathOf(call).slice(0, 3).join() === 'run,cluster,agent step';
    await until(() => calls().length >= summary.llmCalls && calls().some(isWhole), 'the spans');
    expect(new Set(calls().map(({ traceId }) => traceId)).size).toBe(1);
  });

  test('logs the replies in flight on Ctrl-C, makes no new call, and resumes', async () => {
    const id = named('paused');
    const model = await rig.startModel(id);
    const struck = model.at(60, async () => {
      run.child.kill('SIGINT');
      const isLeaving = ({ state }) => state === 'leaving';
      await until(async () => (await rig.json('status', id)).workers.every(isLeaving), 'a halt');
      return model.server.calls.length;
    });
    const run = start(id, model);
    const [calls, { stdout }] = await Promise.all([struck, run.ended]);
    expect(JSON.parse(stdout)).toMatchObject({ status: 'paused', llmCalls: calls });
    expect(model.server.calls).toHaveLength(calls);
    await rig.expectSound(await summaryOf(rig.start(['resume', id])), reference.digest);
    expect(model.repeated).toEqual([]);
  });

  test('keeps one budget across them', async () => {
    const id = named('budget');
    const model = await rig.startModel(id);
    const budget = (reference.inputTokens + reference.outputTokens) >> 1;
    const struck = model.at(0, () => bothServe(id));
    const [{ stdout }] = await Promise.all([
      start(id, model, '--budget-tokens', `${budget}`).ended,
      struck,
    ]);
    const reason = expect.stringContaining('budget');
    expect(JSON.parse(stdout)).toMatchObject({ status: 'paused', reason });
    const replies = await rig.events(id, 'replied');
    expect(replies).toHaveLength(model.server.calls.length);
    expect(tokensOf(replies)).toBeLessThanOrEqual(budget);
    expect(tokensOf(replies)).toBeGreaterThan(budget / 2);
    const resumed = rig.start(['resume', id, '--budget-tokens', `${budget * 10}`]);
    await rig.expectSound(await summaryOf(resumed), reference.digest);
    expect(model.repeated).toEqual([]);
  });

  test('keeps one rate limit across them', async () => {
    const id = named('rate');
    const model = await rig.startModel(id);
    const file = join(scratch(), 'models.json');
    writeFileSync(file, JSON.stringify({ requestsPerMinute: 40 }));
    const run = start(id, model, '--models', file);
    await bothServe(id);
    await until(() => model.server.calls.length >= 30, 'the first calls');
    await sleep(3000);
    run.child.kill('SIGINT');
    await run.ended;
    expect(model.server.calls.length).toBeLessThanOrEqual(40);
  });

  test('loses no reply when one leaves in mid-run', async () => {
    const id = named('leaver');
    const model = await rig.startModel(id);
    const struck = model.at(60, async () => {
      await bothServe(id);
      workers[0].child.kill('SIGINT');
      await until(() => workers[0].output.stderr.includes('Leaving'), 'it to hear');
    });
    const [summary] = await Promise.all([summaryOf(start(id, model)), struck]);
    await rig.expectSound(summary, reference.digest);
    expect((await summaryOf(workers[0])).served).toContain(id);
    expect(model.repeated).toEqual([]);
    await kill(workers[1]);
  });
});

describe('refusals', () => {
  test('a worker refuses a run of other code', async () => {
    const { runId } = await rig.json('run', '--agents', '2', '--steps', '1');
    const store = await openStore(rig.store, { create: false });
    try {
      const writer = await store.claim(runId);
      const channel = { name: 'unused', shards: 1 };
      const scheduler = { term: 1, state: 'open', channel, code: 'other', version: '0.9.0' };
      await new Membership(store, runId).putScheduler(scheduler);
      const stderr = expect.stringMatching(/other code \(version 0\.9\.0.*same build/);
      expect(await rig.start(['worker', '--run', runId]).ended).toMatchObject({ code: 1, stderr });
      await writer.release();
    } finally {
      await store.close();
    }
  });

  test.each(['run', 'worker'])('%s names a broker that is not there', async (command) => {
    const address = `127.0.0.1:${await freePort()}`;
    const { code, stderr } = await new Rig(address, rig.store).start([command]).ended;
    expect(code).toBe(1);
    expect(stderr).toContain(`Kafka at ${address} failed`);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});
