// However a command is interrupted, short of SIGKILL, it leaves no unfinished files.
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

function exitBy(signal: NodeJS.Signals): void {
  // The files are removed by an earlier listener. Dying of the signal itself tells a shell to stop its script too.
  process.removeAllListeners(signal).once('exit', () => process.kill(process.pid, signal));
  process.exit();
}

/** A command whose ordinary end is Ctrl-C gives its own way to `stop`. */
export function onInterrupt(stop = exitBy): void {
  for (const signal of SIGNALS) process.removeAllListeners(signal).on(signal, stop);
}
