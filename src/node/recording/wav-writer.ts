// The one writer of PCM WAV files. Past 4 GiB it writes RF64.
import { bytesOf } from '../../codec/frame-options.js';
import { pcmWavHeader } from '../../formats/wav-writer.js';
import type { AudioFormat, AudioSink } from '../../recording/sinks.js';
import type { AudioBlock } from './audio-blocks.js';
import { OutputFile, type Inputs } from './output-file.js';

/** A 16-bit WAV file that appears under its name only when it is committed. */
export class WavWriter implements AudioSink {
  readonly file: OutputFile;
  /** It may be changed until the first samples are written. */
  sampleRate: number;
  /** How many there are in each channel. */
  samples = 0;
  readonly #channels: number;
  /** Callers pass the same array again and again, so its view as bytes is kept. */
  #last: { pcm: Int16Array; bytes: Uint8Array } | undefined;
  #hasEnded = false;

  constructor(path: string | URL, { sampleRate, channels }: AudioFormat, inputs?: Inputs) {
    this.file = new OutputFile(path, inputs);
    this.sampleRate = sampleRate;
    this.#channels = channels;
  }

  get seconds(): number {
    return this.samples / this.sampleRate;
  }

  write(pcm: Int16Array): void {
    if (this.file.byteLength === 0) this.file.setHeader(pcmWavHeader(this.sampleRate, Infinity, this.#channels));
    if (this.#last?.pcm !== pcm) this.#last = { pcm, bytes: bytesOf(pcm) };
    this.file.write(this.#last.bytes);
    this.samples += pcm.length / this.#channels;
  }

  /** Finishes the file, which keeps its temporary name. */
  end(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#last = undefined;
    this.file.setHeader(pcmWavHeader(this.sampleRate, this.file.bodyBytes, this.#channels));
    this.file.close();
  }

  commit(): void {
    this.end();
    this.file.commit();
  }
}

type Block = AudioBlock & { call?: unknown; stream?: unknown };

/** Writes the blocks of one call, one stream or one audio file. A failure leaves what was at `path` as it was. */
export async function writeWav(path: string | URL, blocks: AsyncIterable<Block>): Promise<void> {
  let first: Block | undefined;
  let wav: WavWriter | undefined;
  try {
    for await (const block of blocks) {
      first ??= block;
      if (block.call !== first.call || block.stream !== first.stream) {
        throw new RangeError(
          'A WAV file holds one call or stream: choose it with decode({ call }) or decode({ stream })',
        );
      }
      (wav ??= new WavWriter(path, block)).write(block.samples);
    }
    if (!wav) throw new RangeError('There is no audio to write');
    wav.commit();
  } finally {
    wav?.file.discard();
  }
}
