import { commandFor } from '../../../src/cli/command.js';
import { expect, test } from '@jest/globals';

test.each([
  'postgres://ada:secret@db/studies',
  'POSTGRES://ada:secret@db/studies',
  'PostgreSQL://db/studies?password=secret',
])('a command to paste hides the password of %s', (store) => {
  expect(commandFor('resume', 'pilot', { store })).toBe('metropolis resume pilot --store URL');
});
