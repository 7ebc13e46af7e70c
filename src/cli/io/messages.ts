// What the commands say, and where. Standard output holds the result, unless the audio goes there.
import { isStandardOutput } from '../../node/recording.js';

const CLEAR_LINE = '\r\x1b[K';
/** Progress shows only in a terminal, once the work has proved long, and at most this often. */
const PROGRESS_INTERVAL_MS = 100;
let progressDueMs = performance.now() + 500;
let isProgressShown = false;

export function showProgress(text: string): void {
  if (!process.stderr.isTTY || performance.now() < progressDueMs) return;
  progressDueMs = performance.now() + PROGRESS_INTERVAL_MS;
  isProgressShown = true;
  process.stderr.write(CLEAR_LINE + text);
}

function clearProgress(): void {
  if (isProgressShown) process.stderr.write(CLEAR_LINE);
  isProgressShown = false;
}

/** Text from files, such as the parties of a call, must not reach a terminal as control sequences. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, '?');
}

export function printNote(text: string): void {
  clearProgress();
  process.stderr.write(`${printable(text)}\n`);
}

/** The warnings of this run, which `--json` repeats. */
const warnings = new Set<string>();

export function warnAbout(name: string): (message: string) => void {
  return (message) => {
    const warning = `${name}: ${message}`;
    if (warnings.has(warning)) return;
    warnings.add(warning);
    printNote(`voxmend: warning: ${warning}`);
  };
}

export interface ReportOptions {
  json?: boolean;
  quiet?: boolean;
  output?: string;
}

const JSON_VERSION = 1;

/** JSON escapes only the first 32 control characters, and a terminal obeys the others too. */
function jsonOf(data: object): string {
  return JSON.stringify(data, null, 2).replace(
    /[\x7f-\x9f]/g,
    (control) => `\\u00${control.charCodeAt(0).toString(16)}`,
  );
}

/** Prints a command's result: `text` for people, or `data` with `--json`. */
export function report(options: ReportOptions, text: string, data: object): void {
  clearProgress();
  if (options.quiet && !options.json) return;
  const result = options.json ? jsonOf({ version: JSON_VERSION, ...data, warnings: [...warnings] }) : printable(text);
  (isStandardOutput(options.output) ? process.stderr : process.stdout).write(`${result}\n`);
}
