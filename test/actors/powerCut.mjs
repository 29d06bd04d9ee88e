// Loaded before the command. It keeps what is written to a write-ahead file in memory until that is
// flushed, as a disk's cache does, and kills the process a moment after the flush that it is told.
import fs from 'node:fs';
import process from 'node:process';
import { setTimeout } from 'node:timers';
import { isMainThread } from 'node:worker_threads';

const { openSync, writeSync, fdatasync, fdatasyncSync } = fs;
const [cutAtFlush, delayMs] = process.env.POWER_CUT.split(' ').map(Number);
const unflushed = new Map();
let flushes = 0;

const cut = () => process.kill(process.pid, 'SIGKILL');

function flush(descriptor) {
  if (!unflushed.has(descriptor)) return;
  const writes = unflushed.get(descriptor).splice(0);
  if (++flushes === cutAtFlush) {
    if (delayMs > 0) setTimeout(cut, delayMs);
    else {
      // Half of the last record reaches the disk.
      const [bytes, offset, length, position] = writes[0];
      writeSync(descriptor, bytes, offset, length >> 1, position);
      cut();
    }
  }
  for (const write of writes) writeSync(descriptor, ...write);
}

if (isMainThread) {
  fs.openSync = (path, flags, mode) => {
    const descriptor = openSync(path, flags, mode);
    if (flags === 'r+' && String(path).includes('write-ahead')) unflushed.set(descriptor, []);
    return descriptor;
  };
  fs.writeSync = (descriptor, ...write) => {
    if (!unflushed.has(descriptor)) return writeSync(descriptor, ...write);
    unflushed.get(descriptor).push(write);
    return write[2];
  };
  fs.fdatasyncSync = (descriptor) => (flush(descriptor), fdatasyncSync(descriptor));
  // The delay gives the run time to do what it must not, were it not waiting.
  fs.fdatasync = (descriptor, done) =>
    setTimeout(() => (flush(descriptor), fdatasync(descriptor, done)), 1);
}
