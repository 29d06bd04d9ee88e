import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, mkdirSync, openSync, readFileSync } from 'node:fs';
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MetropolisError } from '../../domain/errors.js';
import { freePort, say, succeeds, withLock } from './system.js';

export type Addresses = Readonly<Record<string, string>>;

/** Lines for the server's own configuration, on top of the defaults. */
export type Settings = Readonly<Record<string, string | number>>;

export interface Launch {
  readonly program: string;
  readonly args: readonly string[];
  readonly options?: SpawnOptions;
  readonly addresses: Addresses;
  /** Rejects until the server takes requests. */
  probe(): Promise<unknown>;
}

export interface Service {
  readonly name: string;
  readonly ports: number;
  /** The signal for a quick, clean stop. */
  readonly stopSignal: NodeJS.Signals;
  /** Installs and configures whatever is missing. */
  prepare(folder: string, ports: readonly number[], settings: Settings): Promise<Launch>;
}

interface State {
  readonly pid: number;
  readonly birth: string | undefined;
  readonly ports: readonly number[];
  /** Absent until the server has answered. */
  readonly addresses?: Addresses;
}

const START_TIMEOUT_MS = 180_000;
const STOP_TIMEOUT_MS = 20_000;
const POLL_MS = 100;
/** Another program may take a free port first, and a killed server's children may linger. */
const START_ATTEMPTS = 3;

/** Tells a process from any later one with its id. Undefined once it has ended. */
function birthOf(pid: number): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    const [status, threads, startTicks] = [fields[0], fields[17], fields[19]];
    if (status === 'Z' && threads === '1') return undefined;
    return `${readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()} ${startTicks}`;
  } catch {
    return undefined;
  }
}

const isAlive = (state: State): boolean =>
  state.birth !== undefined && birthOf(state.pid) === state.birth;

async function end(state: State, signal: NodeJS.Signals): Promise<void> {
  if (isAlive(state)) process.kill(state.pid, signal);
  const deadline = Date.now() + STOP_TIMEOUT_MS;
  while (isAlive(state)) {
    if (Date.now() > deadline) process.kill(state.pid, 'SIGKILL');
    await sleep(POLL_MS);
  }
}

/** One server that outlives the command that starts it. Its data stays when it stops. */
export class Daemon {
  readonly folder: string;
  private readonly stateFile: string;

  constructor(
    private readonly service: Service,
    root: string,
  ) {
    this.folder = join(root, service.name);
    this.stateFile = join(this.folder, 'state.json');
  }

  /** Undefined unless it is up. */
  addresses(): Addresses | undefined {
    const state = this.read();
    return state && isAlive(state) ? state.addresses : undefined;
  }

  up(settings: Settings = {}): Promise<Addresses> {
    return this.locked(async () => {
      for (let attempt = 1; ; attempt++) {
        try {
          return this.addresses() ?? (await this.start(settings));
        } catch (error) {
          if (!(error instanceof EarlyExit) || attempt === START_ATTEMPTS) throw error;
          await sleep(1000 * attempt);
        }
      }
    });
  }

  /** Tells whether it was running. */
  async down(signal = this.service.stopSignal): Promise<boolean> {
    if (!existsSync(this.folder)) return false;
    return this.locked(async () => {
      const state = this.read();
      if (!state || !isAlive(state)) return false;
      await end(state, signal);
      return true;
    });
  }

  private async start(settings: Settings): Promise<Addresses> {
    const { name } = this.service;
    const last = this.read();
    if (last) await end(last, this.service.stopSignal);
    const ports: number[] = [];
    while (ports.length < this.service.ports) ports.push(await freePort(last?.ports[ports.length]));
    const launch = await this.service.prepare(this.folder, ports, settings);

    say(`Starting ${name}`);
    const logFile = join(this.folder, 'log.txt');
    const log = openSync(logFile, 'w');
    const child = spawn(launch.program, launch.args, {
      cwd: '/',
      ...launch.options,
      detached: true,
      stdio: ['ignore', log, log],
    });
    closeSync(log);
    await once(child, 'spawn');
    child.unref();
    // Recorded before it answers, so that `down` finds it even if this command is interrupted.
    const state = { pid: child.pid!, birth: birthOf(child.pid!), ports };
    this.write(state);

    const deadline = Date.now() + START_TIMEOUT_MS;
    while (!(await succeeds(launch.probe()))) {
      if (!isAlive(state)) {
        const tail = readFileSync(logFile, 'utf8').slice(-2000);
        throw new EarlyExit(`${name} stopped as it started. ${logFile} ends:\n${tail}`);
      }
      if (Date.now() > deadline) {
        await end(state, 'SIGKILL');
        throw new MetropolisError(`${name} did not answer in time. See ${logFile}.`);
      }
      await sleep(POLL_MS);
    }
    this.write({ ...state, addresses: launch.addresses });
    return launch.addresses;
  }

  private locked<T>(use: () => Promise<T>): Promise<T> {
    mkdirSync(this.folder, { recursive: true });
    return withLock(join(this.folder, 'lock'), use);
  }

  private read(): State | undefined {
    if (!existsSync(this.stateFile)) return undefined;
    return JSON.parse(readFileSync(this.stateFile, 'utf8')) as State;
  }

  private write(state: State): void {
    writeFileSync(`${this.stateFile}.new`, JSON.stringify(state), { mode: 0o600 });
    renameSync(`${this.stateFile}.new`, this.stateFile);
  }
}

class EarlyExit extends MetropolisError {}
