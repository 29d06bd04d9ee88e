import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from '@jest/globals';
import { parse } from 'yaml';
import { PROVIDERS } from '../../../../infra/gateway/servers/providers.js';
import { createProgram } from '../../../../src/cli/program.js';

const path = (name) => fileURLToPath(new URL(`../../../../${name}`, import.meta.url));
const read = (name) => readFileSync(path(name), 'utf8');
const { services } = parse(read('docker/compose.yaml'), { merge: true });
const dockerfile = read('docker/Dockerfile');

test.each(['scheduler', 'standby', 'worker'])('the command of the %s parses', async (name) => {
  const words = services[name].command.replace(/\$\{\w+:-([^}]*)\}/g, '$1').split(/\s+/);
  const program = createProgram();
  let options;
  const command = program.commands.find((known) => known.name() === words[0]);
  command.exitOverride().action(() => (options = command.opts()));
  await program.parseAsync(words, { from: 'user' });
  expect(Object.keys(services)).toContain(options.kafka.split(':')[0]);
  expect(Object.keys(services)).toContain(new URL(options.store).hostname);
});

test('no port is open beyond the machine', () => {
  const ports = Object.values(services).flatMap(({ ports = [] }) => ports);
  expect(ports.filter((port) => !port.startsWith('127.0.0.1:'))).toEqual([]);
});

test('the image runs the package’s command, not as root, from files that the build gets', () => {
  expect(dockerfile).toContain(`"/app/${JSON.parse(read('package.json')).bin.metropolis}"`);
  expect(dockerfile.split('FROM ').at(-1)).toMatch(/^USER [1-9]/m);
  const allowed = read('.dockerignore').split('\n');
  const copied = [...dockerfile.matchAll(/--from=build \/app\/(\S+)/g)].map(([, name]) => name);
  const sources = copied.filter((name) => !['dist', 'node_modules'].includes(name));
  for (const name of [...sources, ...JSON.parse(read('tsconfig.json')).include]) {
    expect([name, existsSync(path(name))]).toEqual([name, true]);
    expect(allowed).toContain(`!${name.split('/')[0]}`);
  }
});

test.each(['scheduler', 'standby', 'worker'])('the %s is passed every provider’s key', (name) => {
  const keys = Object.values(PROVIDERS).flatMap(({ hosted }) => hosted?.keyEnv ?? []);
  expect(keys).not.toEqual([]);
  for (const key of ['METROPOLIS_API_KEY', ...keys])
    expect(services[name].environment[key]).toBe(`\${${key}:-}`);
});
