/** Chunks of a file, in order. A source may reuse its buffer from one chunk to the next. */
export type ByteSource = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Reads a stream through one buffer, so that memory does not depend on its length. */
export class ByteReader {
  /** How many bytes have been taken or skipped. */
  position = 0;
  /** The byte order of `uint16` and `uint32`. */
  littleEndian = true;
  readonly #chunks: AsyncIterator<Uint8Array> | Iterator<Uint8Array>;
  #memory = new ArrayBuffer(1024);
  #buffer = new Uint8Array(this.#memory);
  #view = new DataView(this.#memory);
  #start = 0;
  #end = 0;

  constructor(source: ByteSource) {
    this.#chunks = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  }

  get available(): number {
    return this.#end - this.#start;
  }

  /** Makes `count` bytes available, or says that the stream ends first. Earlier views are no longer valid. */
  async fill(count: number): Promise<boolean> {
    while (this.available < count) {
      const chunk = await this.#chunks.next();
      if (chunk.done) return false;
      this.#append(chunk.value);
    }
    return true;
  }

  /** A view of the next bytes from `offset` on, as far as they are available. */
  peek(count: number, offset = 0): Uint8Array {
    return new Uint8Array(this.#memory, this.#start + offset, Math.min(count, this.available - offset));
  }

  /** Passes over bytes that are available. */
  advance(count: number): void {
    this.#start += count;
    this.position += count;
  }

  take(count: number): Uint8Array {
    const bytes = this.peek(count);
    this.advance(bytes.length);
    return bytes;
  }

  /** Passes over any number of bytes, or says that the stream ends first. */
  async skip(count: number): Promise<boolean> {
    while (count > 0 && (await this.fill(1))) count -= this.take(count).length;
    return count <= 0;
  }

  uint16(offset: number): number {
    return this.#view.getUint16(this.#start + offset, this.littleEndian);
  }

  uint32(offset: number): number {
    return this.#view.getUint32(this.#start + offset, this.littleEndian);
  }

  /** The next `limit` bytes, in views of whole units. Only the last view may end in part of one. */
  async *blocks(unitBytes: number, limit = Infinity): AsyncGenerator<Uint8Array> {
    while (limit >= unitBytes && (await this.fill(unitBytes))) {
      const bytes = Math.min(limit, this.available);
      const block = this.take(bytes - (bytes % unitBytes));
      limit -= block.length;
      yield block;
    }
    await this.fill(Math.min(limit, unitBytes));
    if (limit > 0 && this.available > 0) yield this.take(limit);
  }

  /** Cuts the rest into pieces of `unitBytes`, of which the last may be shorter. Each is valid only during its call. */
  async forEachUnit(unitBytes: number, handle: (unit: Uint8Array) => void): Promise<void> {
    for await (const block of this.blocks(unitBytes)) {
      for (let start = 0; start < block.length; start += unitBytes) handle(block.subarray(start, start + unitBytes));
    }
  }

  #append(chunk: Uint8Array): void {
    const kept = this.available;
    if (kept + chunk.length > this.#buffer.length) {
      const larger = new Uint8Array(2 * (kept + chunk.length));
      larger.set(this.peek(kept));
      this.#buffer = larger;
      this.#memory = larger.buffer;
      this.#view = new DataView(larger.buffer);
    } else if (this.#start > 0) {
      this.#buffer.copyWithin(0, this.#start, this.#end);
    }
    this.#buffer.set(chunk, kept);
    this.#start = 0;
    this.#end = kept + chunk.length;
  }
}
