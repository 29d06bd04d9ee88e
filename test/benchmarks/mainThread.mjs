// Loaded before the command. As it exits, it prints the seconds of CPU of its main thread, on Linux.
import { readFileSync, writeSync } from 'node:fs';

const TICKS_A_SECOND = 100;

process.on('exit', () => {
  const stat = readFileSync(`/proc/self/task/${process.pid}/stat`, 'utf8');
  const [user, system] = stat.split(') ').at(-1).split(' ').slice(11, 13).map(Number);
  writeSync(2, `\nmain thread ${(user + system) / TICKS_A_SECOND}\n`);
});
