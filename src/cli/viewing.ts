import { spawn } from 'node:child_process';
import type { Store } from '../../actors/ports/store.js';
import type { LiveRun } from '../runtime/liveRun.js';
import type { SessionOptions } from '../runtime/session.js';
import { startViewer, type Viewer } from '../viewer/server.js';
import { INTERRUPTED, onInterrupt } from './interrupts.js';

export interface ViewFlags {
  readonly port?: number;
  readonly host?: string;
  readonly allowHost?: string[];
  readonly open?: boolean;
}

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer' };

export function openViewer(
  store: Store,
  { port, host, allowHost }: ViewFlags,
  session: SessionOptions,
): Promise<Viewer> {
  const token = process.env.METROPOLIS_VIEW_TOKEN || undefined;
  return startViewer(store, { port, host, allowHosts: allowHost, token, session });
}

/** Drives a run under a viewer, which goes on serving once the run has ended. */
export async function driveInView(
  store: Store,
  flags: ViewFlags,
  options: SessionOptions,
  drive: (options: SessionOptions, begun: (live: LiveRun) => void) => Promise<void>,
): Promise<void> {
  const { models, tracer, warn } = options;
  const viewer = await openViewer(store, flags, { models, tracer, warn });
  try {
    await drive({ ...options, realTime: true }, (live) => {
      viewer.adopt(live);
      process.stderr.write(`Watch it at ${viewer.link(live.id)}\n`);
      show(viewer, live.id, flags);
    });
    if (process.exitCode !== INTERRUPTED) await serveUntilInterrupted();
  } finally {
    await viewer.close();
  }
}

/** Opens a browser, for a person at a terminal. Where there is none, the printed link will do. */
export function show(viewer: Viewer, run: string | undefined, { open }: ViewFlags): void {
  if (!open || !process.stderr.isTTY) return;
  const opener = OPENERS[process.platform] ?? 'xdg-open';
  spawn(opener, [viewer.link(run, 'once')], { stdio: 'ignore', detached: true })
    .on('error', () => {})
    .unref();
}

/** Ctrl-C is how a viewer is meant to end, so it leaves the exit code as it was. */
export async function serveUntilInterrupted(): Promise<void> {
  const { exitCode } = process;
  process.stderr.write('The viewer is serving. Press Ctrl-C to end it.\n');
  await new Promise<void>((resolve) => {
    onInterrupt(
      resolve,
      'Closing the viewer, once the calls in flight are logged.',
      'Runs that it drove can be resumed.',
    );
  });
  process.exitCode = exitCode;
}
