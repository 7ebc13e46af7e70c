// The iLBC storage format of RFC 3952, section 4.1: a line that gives the mode, and then bare frames.
// Asterisk and codec libraries leave the line out.
import type { ByteReader } from './byte-reader.js';
import { FormatError } from './format-error.js';
import { narrow } from './narrow.js';
import { ascii } from './text.js';

export type IlbcFrameMs = 20 | 30;

export const ILBC_FRAME_BYTES: Readonly<Record<IlbcFrameMs, number>> = { 20: 38, 30: 50 };
const HEADER_BYTES = 9;
/** How much of a file without the line is looked at: over half a minute. */
const EVIDENCE_BYTES = 65536;

/** What helps to tell the mode of a file that does not give it. */
export interface LbcHints {
  readonly byteLength?: number | undefined;
  readonly ptime?: number | undefined;
}

export function isLbc(start: Uint8Array): boolean {
  return ascii(start, 0, 6) === '#!iLBC';
}

export function lbcHeader(frameMs: IlbcFrameMs): Uint8Array {
  return new TextEncoder().encode(`#!iLBC${frameMs}\n`);
}

/** A frame's last bit marks it as empty, and encoders leave it clear. In the wrong mode it falls on speech. */
function emptyShare(bytes: Uint8Array, frameBytes: number): number {
  let empty = 0;
  for (let end = frameBytes; end <= bytes.length; end += frameBytes) empty += bytes[end - 1] & 1;
  return (empty * frameBytes) / bytes.length;
}

async function modeOfBareFrames(reader: ByteReader, { byteLength, ptime }: LbcHints): Promise<IlbcFrameMs> {
  if (!(await reader.fill(EVIDENCE_BYTES))) byteLength = reader.available;
  const start = reader.peek(EVIDENCE_BYTES);
  const modes = narrow<IlbcFrameMs>(
    [20, 30],
    (mode) => emptyShare(start, ILBC_FRAME_BYTES[mode]) === 0,
    (mode) => byteLength !== undefined && byteLength % ILBC_FRAME_BYTES[mode] === 0,
    (mode) => ptime !== undefined && ptime % mode === 0,
    (mode) => emptyShare(start, ILBC_FRAME_BYTES[mode]) < 0.25,
  );
  if (modes.length === 1) return modes[0];
  throw new FormatError(
    'it has no line #!iLBC20 or #!iLBC30, and its bytes do not show the mode. If it is iLBC, give --ptime 20 or 30',
  );
}

/** Leaves the reader at the first frame. */
export async function readLbcMode(reader: ByteReader, hints: LbcHints): Promise<IlbcFrameMs> {
  const isWhole = await reader.fill(HEADER_BYTES);
  if (!isLbc(reader.peek(HEADER_BYTES))) return modeOfBareFrames(reader, hints);
  if (!isWhole) throw new FormatError('it is too short for the header of an .lbc file');
  const mode = /^#!iLBC(20|30)\n$/.exec(ascii(reader.take(HEADER_BYTES), 0, HEADER_BYTES));
  if (!mode) throw new FormatError('it does not begin with the line #!iLBC20 or #!iLBC30, as an .lbc file does');
  return Number(mode[1]) as IlbcFrameMs;
}
