import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { isServerUrl } from '../../util/storeLocation.js';
import { addCommand, inSession, print, warn, type CommonOptions } from '../command.js';
import { addModelOptions, type ModelFlags } from '../modelOptions.js';
import type { ViewFlags } from '../viewing.js';
import { wholeNumber } from '../numberOptions.js';

export function register(program: Command): void {
  const command = addCommand(
    program,
    'view [id]',
    'watch runs and studies in a browser, and step inside a run',
    ['view', 'view town-1a2b3c --port 8080', 'view --host 0.0.0.0 --allow-host lab.example.org'],
  );
  addModelOptions(addViewOptions(command)).action(view);
}

export function addViewOptions(command: Command): Command {
  return command
    .optionsGroup('Viewer options:')
    .option(
      '--port <n>',
      'the port to serve on (default: 4747, or any free one)',
      wholeNumber(0, 65535),
    )
    .option('--host <address>', 'listen beyond this machine; then every request needs the token')
    .option(
      '--allow-host <name>',
      'a further name that the viewer answers to; it can be repeated',
      (name, names: string[] = []) => [...names, name],
    )
    .option('--no-open', 'print the link, and open no browser')
    .optionsGroup('Options:');
}

async function view(
  id: string | undefined,
  flags: CommonOptions & ModelFlags & ViewFlags,
): Promise<void> {
  const isNew = !isServerUrl(flags.store) && !existsSync(flags.store);
  await inSession(flags, async (session) => {
    const [, { openViewer, serveUntilInterrupted, show }] = await Promise.all([
      // Runs can be started from the home page, so that needs no store to exist yet.
      session.store({ create: id === undefined }),
      import('../viewing.js'),
    ]);
    if (isNew) warn(`There was no store in ${flags.store}, so this is a new and empty one.`);
    const viewer = await openViewer(session, flags);
    if (id !== undefined) await viewer.prepare(id);
    const { origin, token } = viewer;
    print(flags, { url: viewer.link(id), origin, token }, ({ url }) => `The viewer is at ${url}`);
    show(viewer, id, flags);
    await serveUntilInterrupted(flags);
  });
}
