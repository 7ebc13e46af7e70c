// Runs programs in Asterisk's network namespace.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { until } from '../asterisk/support/server.js';

const children = [];

/** Starts a program beside Asterisk, and waits until it has printed `ready`. */
export async function startBeside(asterisk, ready, ...command) {
  const enter = ['--target', asterisk.pid, '--user', '--net', '--preserve-credentials'];
  const child = spawn('nsenter', [...enter, ...command], { cwd: asterisk.folder });
  children.push(child);
  const [output, errors] = [child.stdout, child.stderr].map((stream) => {
    const parts = [];
    stream.on('data', (part) => parts.push(part));
    return () => Buffer.concat(parts);
  });
  const says = (pattern) =>
    until(`${command.join(' ')} to say ${pattern}`, () => {
      if (child.exitCode) throw new Error(`${errors()}`);
      return pattern.exec(`${errors()}${output()}`);
    });
  const closed = once(child, 'close');
  await says(ready);
  return { child, closed, output, says };
}

export async function stopChildren() {
  const running = children.splice(0).filter((child) => child.exitCode === null && child.signalCode === null);
  await Promise.all(running.map((child) => child.kill() && once(child, 'exit')));
}
