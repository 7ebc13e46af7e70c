// A file, a pipe or bytes in memory, with its format told. It gives the same bytes at every reading.
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { extname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { CaptureFile } from '../../capture/survey.js';
import { checkChoice, checkOptionNames, isBytes, wrongType } from '../../codec/checks.js';
import { ByteReader, type ByteSource } from '../../formats/byte-reader.js';
import { readCapture } from '../../formats/capture/index.js';
import {
  detectFormat,
  FILE_FORMATS,
  isGzip,
  refuseForeignCapture,
  SIGNATURE_BYTES,
  type FileFormat,
} from '../../formats/detect.js';
import { FormatError } from '../../formats/format-error.js';
import type { AudioFile } from '../../recording/pcm-input.js';
import { checkCallback } from '../../rtp/wire/checks.js';
import type { Pace } from './audio-blocks.js';
import { CHUNK_BYTES, LARGE_CHUNK_BYTES, readChunks, STANDARD_INPUT } from './descriptors.js';
import { gunzip } from './gunzip.js';
import { OutputFile, removeAtExit } from './output-file.js';

/** About twenty packets. */
const BYTES_FOR_A_TURN = 4096;

/** A file's path, `-` for standard input, a file's bytes, or what `openInput` gave. */
export type Input = string | URL | Uint8Array | InputFile;

export interface InputOptions {
  /** By default a signature tells it, or else the name. */
  format?: FileFormat | undefined;
  /** Called once for each thing that was damaged or left out. */
  onWarning?: ((message: string) => void) | undefined;
  /** Called as the input is read, which may be more than once. A pipe has no `totalBytes`. */
  onProgress?: ((activity: string, doneBytes: number, totalBytes: number | undefined) => void) | undefined;
}

interface Source {
  readonly start: Uint8Array;
  /** Undefined for a pipe. */
  readonly byteLength: number | undefined;
  open(chunkBytes: number): ByteSource;
}

export class InputFile {
  /** The warnings about the file itself. Unlike those about its streams, they tell nothing of anybody's call. */
  readonly damage: string[] = [];
  readonly #warnings = new Set<string>();
  readonly #source: Source;
  readonly #options: InputOptions;
  /** @internal Set it before the first reading if there will be more, so that a pipe is copied as it is read. */
  isReadAgain = false;
  #copyOfPipe: string | undefined;

  /** Use `openInput` to make one. */
  constructor(
    readonly format: FileFormat,
    /** Undefined for bytes in memory. */
    readonly path: string | undefined,
    source: Source,
    options: InputOptions,
  ) {
    this.#source = source;
    this.#options = options;
  }

  /** All the warnings so far. */
  get warnings(): string[] {
    return [...this.#warnings];
  }

  /** @internal */
  readonly warn = (message: string): void => {
    if (!this.#warnings.has(message)) this.#options.onWarning?.(message);
    this.#warnings.add(message);
  };

  /** @internal */
  read<Result>(
    activity: string,
    use: (file: AudioFile) => Promise<Result>,
    pace?: Pace,
    chunkBytes = CHUNK_BYTES,
  ): Promise<Result> {
    const { format, warn } = this;
    const chunks = this.#chunks(activity, chunkBytes, pace);
    const file = { format, warn, byteLength: this.#source.byteLength, reader: new ByteReader(chunks) };
    return use(file).finally(() => chunks.return());
  }

  /** @internal */
  asCapture(pace?: Pace): CaptureFile {
    this.isReadAgain = true;
    const warn = (message: string): void => {
      if (!this.#warnings.has(message)) this.damage.push(message);
      this.warn(message);
    };
    return {
      warn: this.warn,
      pause: () => setImmediate().then(pace),
      read: (activity, handlers, turns = 0) => {
        const chunkBytes = Math.min(LARGE_CHUNK_BYTES, 2 * CHUNK_BYTES + turns * BYTES_FOR_A_TURN);
        const chunks = this.#chunks(activity, chunkBytes, pace);
        const unpacked = isGzip(this.#source.start) ? gunzip(chunks, chunkBytes, warn) : chunks;
        return readCapture(unpacked, handlers, warn).finally(() => chunks.return());
      },
    };
  }

  async *#chunks(activity: string, chunkBytes: number, pace: Pace | undefined): AsyncGenerator<Uint8Array, void> {
    const { byteLength, open } = this.#source;
    const copy = byteLength === undefined && this.isReadAgain && !this.#copyOfPipe ? privateFile() : undefined;
    let doneBytes = 0;
    try {
      for await (const chunk of this.#copyOfPipe ? readChunks(this.#copyOfPipe, chunkBytes) : open(chunkBytes)) {
        await pace?.();
        copy?.write(chunk);
        this.#options.onProgress?.(activity, (doneBytes += chunk.length), byteLength);
        yield chunk;
      }
    } finally {
      copy?.commit();
      this.#copyOfPipe ??= copy?.path;
    }
  }
}

/** A temporary file, in a folder that only this user can read. */
export function privateFile(): OutputFile {
  const folder = fs.mkdtempSync(join(tmpdir(), 'voxmend-'));
  removeAtExit(folder);
  return new OutputFile(join(folder, 'input'));
}

function* chunksOf(bytes: Uint8Array, chunkBytes: number): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
}

async function openSource(input: string | Uint8Array): Promise<Source> {
  if (isBytes(input)) {
    return {
      start: input.subarray(0, SIGNATURE_BYTES),
      byteLength: input.length,
      open: (chunkBytes) => chunksOf(input, chunkBytes),
    };
  }
  const path = input === '-' || input === '/dev/stdin' ? STANDARD_INPUT : input;
  const stats = path === STANDARD_INPUT ? fs.fstatSync(path) : fs.statSync(path);
  if (stats.isDirectory()) throw new FormatError('it is a folder, not a regular file');
  const chunks = readChunks(path, CHUNK_BYTES);
  const reader = new ByteReader(chunks);
  await reader.fill(SIGNATURE_BYTES);
  const start = reader.peek(SIGNATURE_BYTES).slice();
  if (path === STANDARD_INPUT || !stats.isFile()) return { start, byteLength: undefined, open: () => reader.blocks(1) };
  await chunks.return(undefined);
  // A file that is still being written is read only as far as it went at first.
  return { start, byteLength: stats.size, open: (chunkBytes) => readChunks(path, chunkBytes, stats.size) };
}

/** Reads an input's first bytes, to tell its format. One that is open already keeps its own options. */
export async function openInput(input: Input, options: InputOptions = {}): Promise<InputFile> {
  checkOptionNames('the options of openInput', options, ['format', 'onWarning', 'onProgress']);
  const { format, onWarning, onProgress } = options;
  if (format !== undefined) checkChoice('format', format, FILE_FORMATS);
  checkCallback('onWarning', onWarning);
  checkCallback('onProgress', onProgress);
  if (input instanceof InputFile) return input;
  if (input instanceof URL) input = fileURLToPath(input);
  const path = typeof input === 'string' ? input : undefined;
  if (path === undefined && !isBytes(input)) throw wrongType('input', "a file's path or a Uint8Array", input);
  const source = await openSource(input);
  if (source.start.length === 0) throw new FormatError('it is empty');
  if (format === 'capture') refuseForeignCapture(source.start);
  return new InputFile(format ?? detectFormat(source.start, extname(path ?? '')), path, source, options);
}
