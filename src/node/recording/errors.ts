// Errors in words that name the file.
import { getSystemErrorMap } from 'node:util';
import { FormatError } from '../../formats/format-error.js';

/** The cause in words, without the code and the call that Node puts into a system error's message. */
export function causeOf(error: unknown): string {
  const { errno, syscall, message } = error as NodeJS.ErrnoException;
  return (syscall && errno && getSystemErrorMap().get(errno)?.[1]) || message;
}

/** Puts `name` before the message of a failure to read. Other errors name their cause already. */
export async function naming<Result>(name: string, read: () => Promise<Result>): Promise<Result> {
  try {
    return await read();
  } catch (cause) {
    const isAboutFile = cause instanceof FormatError || (cause instanceof Error && 'errno' in cause);
    throw isAboutFile ? new Error(`${name}: ${causeOf(cause)}`, { cause }) : cause;
  }
}

/** Names the file in whatever `action` throws, and keeps a system error's `code`. */
export function writing<Result>(name: string, action: () => Result): Result {
  try {
    return action();
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw Object.assign(new Error(`cannot write ${name}: ${causeOf(cause)}`, { cause }), { code });
  }
}
