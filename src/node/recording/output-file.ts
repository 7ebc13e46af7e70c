// Output that appears whole or not at all: it grows beside its place under another name, and is renamed at the end.
import * as fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { replaceHeader, STANDARD_INPUT, writeAll } from './descriptors.js';
import { writing } from './errors.js';

const STANDARD_OUTPUT = 1;
/** A capture may need thousands of files at once. Past this many, each is opened anew for every write. */
const MAX_HELD_DESCRIPTORS = 32;
/** A new file's buffer is its share of this, among the files that are open. */
const SHARED_BUFFER_BYTES = 8 << 20;
const [LEAST_BUFFER_BYTES, MOST_BUFFER_BYTES] = [4096, 65536];

let openFiles = 0;
let heldDescriptors = 0;
const temporaryPaths = new Set<string>();

function removeTemporaryFiles(): void {
  for (const path of temporaryPaths) fs.rmSync(path, { force: true, recursive: true });
}

export function removeAtExit(path: string): void {
  if (!process.listeners('exit').includes(removeTemporaryFiles)) process.on('exit', removeTemporaryFiles);
  temporaryPaths.add(path);
}

export function isStandardOutput(path: string | undefined): boolean {
  return path === '-' || path === '/dev/stdout';
}

function statOf(file: string | number): fs.Stats | undefined {
  try {
    return typeof file === 'number' ? fs.fstatSync(file) : fs.statSync(file);
  } catch {
    return undefined;
  }
}

/** Where a symbolic link leads, even to a file that is yet to be made, so that the link survives. */
function placeOf(path: string): string {
  if (fs.existsSync(path)) return fs.realpathSync(path);
  const isLink = fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? resolve(dirname(path), fs.readlinkSync(path)) : path;
}

/** The files that are being read, which the output must not replace. Names of no file are ignored. */
export type Inputs = readonly (string | undefined)[];

/** By the file itself, so that neither a link nor a shell's redirection hides it. */
function refuseInput(output: fs.Stats | undefined, inputs: Inputs): void {
  const stats = inputs.map((input) =>
    input === undefined ? undefined : statOf(input === '-' ? STANDARD_INPUT : input),
  );
  if (output?.isFile() && stats.some((input) => input?.ino === output.ino && input.dev === output.dev)) {
    throw new Error('it is also an input. Give the output another name');
  }
}

export class OutputFile {
  readonly path: string;
  /** What `write` has been given. */
  bodyBytes = 0;
  #headerBytes = 0;
  #buffer: Uint8Array;
  #buffered = 0;
  #descriptor: number | undefined;
  /** Undefined for a pipe or a device, which is written directly. */
  #draft: { path: string; place: string } | undefined;

  /** `-` is standard output. */
  constructor(path: string | URL, inputs: Inputs = []) {
    this.path = path instanceof URL ? fileURLToPath(path) : path;
    this.#descriptor = writing(this.name, () => this.#open(inputs));
    if (++heldDescriptors > MAX_HELD_DESCRIPTORS && this.#draft) this.#release();
    const share = Math.floor(SHARED_BUFFER_BYTES / ++openFiles);
    this.#buffer = new Uint8Array(Math.min(Math.max(share, LEAST_BUFFER_BYTES), MOST_BUFFER_BYTES));
  }

  get name(): string {
    return isStandardOutput(this.path) ? 'standard output' : this.path;
  }

  get byteLength(): number {
    return this.#headerBytes + this.bodyBytes;
  }

  /** Whether the header can be set again. */
  get isSeekable(): boolean {
    return this.#draft !== undefined;
  }

  /** Call it before `write`. A later call replaces the header, where that is possible. */
  setHeader(header: Uint8Array): void {
    this.flush();
    if (this.byteLength === 0) this.#writeNow(header, 0);
    else if (this.isSeekable) this.#use((descriptor) => replaceHeader(descriptor, this.#headerBytes, header));
    else return;
    this.#headerBytes = header.length;
  }

  write(bytes: Uint8Array): void {
    if (this.#buffered + bytes.length > this.#buffer.length) this.flush();
    if (bytes.length > this.#buffer.length) {
      this.#writeNow(bytes, this.byteLength);
    } else {
      this.#buffer.set(bytes, this.#buffered);
      this.#buffered += bytes.length;
    }
    this.bodyBytes += bytes.length;
  }

  flush(): void {
    if (this.#buffered > 0) this.#writeNow(this.#buffer.subarray(0, this.#buffered), this.byteLength - this.#buffered);
    this.#buffered = 0;
  }

  /** Ends the writing. */
  close(): void {
    this.flush();
    this.#end();
  }

  /** Puts the file in its place. Without this call, it is removed when the process ends. */
  commit(): void {
    this.close();
    const draft = this.#draft;
    if (!draft) return;
    writing(this.name, () => fs.renameSync(draft.path, draft.place));
    temporaryPaths.delete(draft.path);
  }

  /** Removes the file now, unless it has been committed. */
  discard(): void {
    this.#end();
    if (this.#draft && temporaryPaths.delete(this.#draft.path)) fs.rmSync(this.#draft.path, { force: true });
  }

  #open(inputs: Inputs): number {
    if (isStandardOutput(this.path)) {
      if (process.stdout.isTTY) throw new Error('it is a terminal. Name a file with -o, or use a pipe');
      refuseInput(statOf(STANDARD_OUTPUT), inputs);
      return STANDARD_OUTPUT;
    }
    if (this.path === '') throw new Error('the name is empty');
    const existing = statOf(this.path);
    if (existing?.isDirectory() || /[\\/]$/.test(this.path)) throw new Error('it is a folder. Name a file with -o');
    if (existing && !existing.isFile()) return fs.openSync(this.path, 'w');
    if (existing) {
      refuseInput(existing, inputs);
      fs.accessSync(this.path, fs.constants.W_OK);
    }
    const place = placeOf(this.path);
    const path = join(dirname(place), `.voxmend-${Math.random().toString(36).slice(2)}.part`);
    const descriptor = fs.openSync(path, 'wx+', existing?.mode);
    this.#draft = { path, place };
    removeAtExit(path);
    return descriptor;
  }

  #end(): void {
    // A capture's thousands of finished files wait to be committed together.
    if (this.#buffer.length > 0) openFiles--;
    [this.#buffer, this.#buffered] = [new Uint8Array(0), 0];
    this.#release();
  }

  #release(): void {
    const descriptor = this.#descriptor;
    if (descriptor === undefined) return;
    this.#descriptor = undefined;
    heldDescriptors--;
    if (descriptor !== STANDARD_OUTPUT) writing(this.name, () => fs.closeSync(descriptor));
  }

  #writeNow(bytes: Uint8Array, position: number): void {
    this.#use((descriptor) => writeAll(descriptor, bytes, this.isSeekable ? position : undefined));
  }

  #use(action: (descriptor: number) => void): void {
    writing(this.name, () => {
      const descriptor = this.#descriptor ?? fs.openSync(this.#draft?.path as string, 'r+');
      try {
        action(descriptor);
      } finally {
        if (descriptor !== this.#descriptor) fs.closeSync(descriptor);
      }
    });
  }
}
