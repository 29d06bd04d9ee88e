import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { startViewer } from '../../../src/viewer/server.js';
import { scratch } from '../../support/scratch.js';
import { runVillage, serve, sessionOn } from './fixtures.js';

const store = createMemoryStore();
const folder = scratch();
const pages = pathToFileURL(`${join(folder, 'built')}/`);
let local;

beforeAll(async () => {
  mkdirSync(join(folder, 'built/assets'), { recursive: true });
  writeFileSync(join(folder, 'built/index.html'), 'the page');
  writeFileSync(join(folder, 'built/assets/app.js'), 'the script');
  writeFileSync(join(folder, 'private.js'), 'not for the page');
  await runVillage(store, 'base', { steps: 3 });
  local = await serve(store, { pages, allowHosts: ['lab.test'] });
});

const statusOf = async (path, options = {}, server = local) =>
  (await server.raw(path, options)).status;
const cookieFrom = async (server, link) => {
  const { pathname, search } = new URL(link);
  return (await server.raw(pathname + search)).headers['set-cookie']?.[0].split(';')[0];
};

describe('on loopback', () => {
  test('it listens there by default, and reading needs no token', async () => {
    expect(local.viewer.origin).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    expect(await local.get('/session')).toMatchObject({ canWrite: false });
    for (const host of ['localhost', '127.0.0.1', '[::1]'])
      expect(await statusOf('/api/runs', { headers: { host: `${host}:${local.port}` } })).toBe(200);
  });

  test.each(['evil.test', 'localhost.evil.test', '127.0.0.1.evil.test', '192.0.2.1'])(
    'it does not answer to the Host %s, even with the token',
    async (host) => {
      for (const path of ['/', '/api/runs'])
        expect(await statusOf(path, { headers: { ...local.writing, host } })).toBe(403);
    },
  );

  test('a Host that hides another is refused', async () => {
    expect(await statusOf('/', { headers: { host: 'evil.test@localhost' } })).toBe(400);
  });

  test('an allowed name needs the token for everything', async () => {
    expect(await statusOf('/api/runs', { headers: { host: 'lab.test' } })).toBe(401);
    expect(await statusOf('/api/runs', { headers: { ...local.writing, host: 'LAB.test' } })).toBe(
      200,
    );
  });

  test.each([
    { origin: 'http://evil.test' },
    { origin: 'null' },
    { origin: 'http://127.0.0.1:1' },
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site' },
  ])('a request from another site is refused: %j', async (from) => {
    const headers = { ...local.writing, ...from };
    expect(await statusOf('/api/runs', { headers })).toBe(403);
    expect(
      await statusOf('/api/runs/base/fork', { method: 'POST', headers, body: '{"at":0}' }),
    ).toBe(403);
  });

  test('a link on another site may lead to a page', async () => {
    const headers = { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' };
    expect(await statusOf('/runs/base', { headers })).toBe(200);
  });

  test.each(
    ['fork', 'rerun', 'resume', 'hold', 'stop', 'intervene', 'play', 'agents/0/interview']
      .map((verb) => `/api/runs/base/${verb}`)
      .concat('/api/runs'),
  )('%s needs the right token', async (path) => {
    for (const authorization of ['', 'Bearer wrong', `Bearer ${local.viewer.token}x`]) {
      const headers = { ...local.writing, authorization };
      expect(await statusOf(path, { method: 'POST', headers, body: '{"at":0}' })).toBe(401);
    }
    expect(await store.runs()).toHaveLength(1);
  });

  test('the printed link trades its token for a cookie that scripts cannot read', async () => {
    const { status, headers } = await local.raw(`/runs/base?step=2&token=${local.viewer.token}`);
    expect([status, headers.location]).toEqual([303, '/runs/base?step=2']);
    expect(headers['set-cookie'][0]).toMatch(/; HttpOnly; SameSite=Lax$/);
    const cookie = `other=1; ${headers['set-cookie'][0].split(';')[0]}`;
    expect((await local.raw('/api/session', { headers: { cookie } })).text).toContain(
      '"canWrite":true',
    );
  });

  test('a wrong token earns no cookie, and a ticket earns one once', async () => {
    expect(await cookieFrom(local, `${local.viewer.origin}/?token=wrong`)).toBeUndefined();
    const link = local.viewer.link('base', 'once');
    expect(link).not.toContain(local.viewer.token);
    expect(await cookieFrom(local, link)).toContain(local.viewer.token);
    expect(await cookieFrom(local, link)).toBeUndefined();
  });

  test.each(['//evil.test/', '/\\evil.test/', '/.//evil.test/'])(
    '%s redirects to no other host',
    async (path) => {
      expect((await local.raw(`${path}?token=x`)).headers.location).toBe('/evil.test/');
    },
  );
});

describe('on another address', () => {
  test('everything needs the token, and the Host is still checked', async () => {
    const open = await serve(store, { host: '0.0.0.0', pages });
    const cookie = await cookieFrom(open, open.viewer.link());
    for (const path of ['/', '/assets/app.js', '/api/session', '/api/runs', '/api/nothing'])
      expect(await statusOf(path, {}, open)).toBe(401);
    expect(await statusOf('/', { headers: { cookie } }, open)).toBe(200);
    expect(await statusOf('/api/runs', { headers: { cookie, host: '192.0.2.1' } }, open)).toBe(200);
    expect(await statusOf('/api/runs', { headers: { cookie, host: 'evil.test' } }, open)).toBe(403);
  });
});

describe('pages', () => {
  test('each view is the one page, under a policy that allows no inline script and no other host', async () => {
    const { text, headers } = await local.raw('/runs/v1.2/resident/3?step=1');
    expect(text).toBe('the page');
    expect(headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
    expect(headers['content-security-policy']).not.toMatch(/unsafe|http|\*/);
    expect(headers['x-content-type-options']).toBe('nosniff');
  });

  test.each([
    '/assets/../../private.js',
    '/assets/..%2f..%2fprivate.js',
    '/assets/%2e%2e/%2e%2e/private.js',
  ])('%s does not leave the folder', async (path) =>
    expect((await local.raw(path)).text).not.toContain('not for the page'),
  );

  test('a page that was not built says so', async () => {
    const bare = await serve(store, { pages: pathToFileURL(`${scratch()}/`) });
    expect(await bare.raw('/')).toMatchObject({
      status: 503,
      text: expect.stringContaining('npm run build'),
    });
  });
});

describe('bad input', () => {
  test.each([
    [413, JSON.stringify({ id: 'x'.repeat(300_000) })],
    [400, '{"at":'],
    [400, '['.repeat(50_000) + ']'.repeat(50_000)],
    [400, '{"at":"soon"}'],
    [400, '{"at":0,"scenario":"town.yaml"}'],
    [400, '{"at":99}'],
    [400, '{"at":0,"id":"../x"}'],
  ])('a bad body gets %i and starts nothing (%#)', async (status, body) => {
    expect(
      await statusOf('/api/runs/base/fork', { method: 'POST', headers: local.writing, body }),
    ).toBe(status);
    expect(await store.runs()).toHaveLength(1);
  });

  test('a form cannot post', async () => {
    const headers = { ...local.writing, 'content-type': 'text/plain' };
    expect(await statusOf('/api/runs', { method: 'POST', headers, body: '{}' })).toBe(415);
  });

  test.each([
    [404, '/api/nothing'],
    [404, '/api/runs/nothing'],
    [404, '/api/runs/base/agents/4/notes'],
    [404, '/api/runs/base/calls/r0.0.nothing'],
    [404, '/api/runs/base/calls/r0.99999999999999999999999.x'],
    [405, '/api/runs/base/fork'],
    [400, '/api/runs/%E0%A4'],
    [400, '/api/runs/a%00'],
    [400, '/api/runs/base/window?step=4'],
    [400, '/api/runs/base/window?step=-1'],
    [400, '/api/runs/base/window'],
    [400, '/api/runs/base/dependencies?atMs=Infinity'],
    [400, '/api/runs/base/agents/0/notes?limit=1000000'],
    [400, '/api/runs/base/why?note=n9.9.9'],
  ])('%i for %s, with a message', async (status, path) => {
    const answer = await local.raw(path);
    expect([answer.status, typeof JSON.parse(answer.text).error]).toEqual([status, 'string']);
  });

  test('a taken port and a weak token are refused with a remedy', async () => {
    await expect(startViewer(sessionOn(store), { port: Number(local.port) })).rejects.toThrow(
      /in use. Give another --port/,
    );
    await expect(startViewer(sessionOn(store), { port: 0, token: 'short' })).rejects.toThrow(
      /16 or more/,
    );
  });
});
