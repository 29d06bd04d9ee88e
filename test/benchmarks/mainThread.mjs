// Loaded before the command. As it exits, it prints the seconds of CPU of its main thread, on Linux.
// If it had workers, it first prints the seconds of that thread, and of all its threads, while they lived.
import { subscribe } from 'node:diagnostics_channel';
import { readFileSync, writeSync } from 'node:fs';

const TICKS_A_SECOND = 100;

function secondsIn(file) {
  const [user, system] = readFileSync(file, 'utf8').split(') ').at(-1).split(' ').slice(11, 13);
  return (Number(user) + Number(system)) / TICKS_A_SECOND;
}

const mainThread = () => secondsIn(`/proc/self/task/${process.pid}/stat`);
const allThreads = () => secondsIn('/proc/self/stat');

let atFirstStart;
let withWorkers;
subscribe('child_process', ({ process: child }) =>
  child.once('spawn', () => {
    // Of the command's children, only workers have an IPC channel.
    if (!child.channel) return;
    atFirstStart ??= { main: mainThread(), all: allThreads() };
    child.once('exit', () => {
      withWorkers = `${mainThread() - atFirstStart.main} ${allThreads() - atFirstStart.all}`;
    });
  }),
);

process.on('exit', () => {
  if (withWorkers) writeSync(2, `\nwith workers ${withWorkers} ${allThreads()}`);
  writeSync(2, `\nmain thread ${mainThread()}\n`);
});
