import { spawn } from 'node:child_process';
import { assert } from '../../domain/errors.js';
import type { LiveRun } from '../runtime/liveRun.js';
import type { DriveRequest } from '../service/runs.js';
import type { Session } from '../service/session.js';
import { startViewer, type Viewer } from '../viewer/server.js';
import { onInterrupt } from './interrupts.js';
import { unlessInMemory, type CommonOptions } from './command.js';

export interface ViewFlags {
  readonly port?: number;
  readonly host?: string;
  readonly allowHost?: string[];
  readonly open?: boolean;
}

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer' };

/** Serves until the session closes. */
export async function openViewer(
  session: Session,
  { port, host, allowHost }: ViewFlags,
): Promise<Viewer> {
  const token = process.env.METROPOLIS_VIEW_TOKEN || undefined;
  const viewer = await startViewer(session, { port, host, allowHosts: allowHost, token });
  session.onClose(() => viewer.close());
  return viewer;
}

/** The viewer starts first, so that a port that is taken leaves no run behind. */
export async function beginInView(
  session: Session,
  flags: ViewFlags,
  drive: DriveRequest,
  begin: BeginRun,
): Promise<LiveRun> {
  let viewer: Viewer | undefined;
  const onReady = async (): Promise<void> => {
    viewer = await openViewer(session, flags);
  };
  const live = await begin(session, { ...drive, realTime: true, onReady });
  assert(viewer !== undefined, 'a run begins after onReady');
  viewer.adopt(live);
  process.stderr.write(`Watch it at ${viewer.link(live.id)}\n`);
  show(viewer, live.id, flags);
  return live;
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
export async function serveUntilInterrupted(flags: CommonOptions): Promise<void> {
  const { exitCode } = process;
  process.stderr.write('The viewer is serving. Press Ctrl-C to end it.\n');
  await new Promise<void>((resolve) => {
    onInterrupt(
      resolve,
      'Closing the viewer, once the calls in flight are logged.',
      unlessInMemory(flags, 'Runs that it drove can be resumed.'),
    );
  });
  process.exitCode = exitCode;
}

export type BeginRun = (session: Session, drive: DriveRequest) => Promise<LiveRun>;
