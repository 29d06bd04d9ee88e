#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { InputError, MetropolisError } from '../../domain/errors.js';
import { VERSION } from '../util/version.js';
import { sanitize } from './command.js';
import { createProgram } from './program.js';

async function main(program: Command): Promise<void> {
  try {
    await program.version(VERSION).parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
    else if (error instanceof MetropolisError) {
      process.stderr.write(`Error: ${sanitize(error.message)}\n`);
      process.exitCode = error instanceof InputError ? 2 : 1;
    } else throw error;
  }
}

// A reader such as `head` may close the pipe early, which is no fault.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});
await main(createProgram());
