// Calls run in real time, so other work on the machine must not make a phone or a server late.
import { spawnSync } from 'node:child_process';

let hasWarned = false;

function schedule(options: string[]): void {
  if (spawnSync('chrt', ['--rr', '--all-tasks', ...options]).status === 0 || hasWarned) return;
  hasWarned = true;
  console.error('Real-time scheduling was refused, so the figures hold only if the machine is otherwise idle.');
}

/**
 * The phones are in this process. The builds and the scoring that it starts keep a normal priority. Where a server may
 * take all the cores, they go before it, as if they were on other machines.
 */
export function keepPhonesOnTime(goFirst: boolean): void {
  schedule(['--reset-on-fork', '--pid', goFirst ? '3' : '1', String(process.pid)]);
}

/** It is done to a running server, since Asterisk gives up such a priority when it starts. */
export function keepOnTime<Server extends { pid: number }>(server: Server): Server {
  schedule(['--pid', '2', String(server.pid)]);
  return server;
}
