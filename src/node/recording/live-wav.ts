// A recording that cannot be made again. From its first audio on it is a valid WAV file under its own name, so that
// neither a full disk nor SIGKILL loses what was heard.
import * as fs from 'node:fs';
import { bytesOf } from '../../codec/frame-options.js';
import { RecordingResampler } from '../../codec/resampler.js';
import { pcmWavHeader } from '../../formats/wav-writer.js';
import { duration } from '../../formats/words.js';
import { replaceHeader, writeAll } from './descriptors.js';
import { causeOf, writing } from './errors.js';
import { WavWriter } from './wav-writer.js';

/** Mono. A draft of the audio may run ahead of the final samples, which overwrite it. A pipe takes no draft. */
export class LiveWav extends WavWriter {
  /** Writing does not throw: it stops at its first failure, which `commit` throws. */
  failure: Error | undefined;
  #descriptor: number | undefined;
  #headerBytes = 0;
  /** Final or not. */
  #fileSamples = 0;
  #draftSamples = 0;
  #draftResampler: RecordingResampler | undefined;

  override write(pcm: Int16Array, sampleRate = this.sampleRate): void {
    this.#attempt(() => {
      if (sampleRate !== this.sampleRate) this.#changeRate(sampleRate);
      if (this.file.isSeekable) {
        this.#writeAt(this.samples, pcm);
        this.samples += pcm.length;
      } else {
        super.write(pcm);
        this.file.flush();
      }
    });
  }

  writeDraft(pcm: Int16Array, sampleRate: number): void {
    if (this.#fileSamples === 0) this.sampleRate = sampleRate;
    const resampler = (this.#draftResampler ??= new RecordingResampler(sampleRate, this.sampleRate));
    this.#attempt(() => this.#extendDraft(resampler.process(pcm)));
  }

  override commit(): void {
    const descriptor = this.#descriptor;
    if (descriptor === undefined) {
      if (this.failure) throw this.failure;
      return super.commit();
    }
    writing(this.file.name, () => {
      // A write that failed may have left a part of its samples.
      if (this.failure) this.samples = Math.floor((fs.fstatSync(descriptor).size - this.#headerBytes) / 2);
      fs.ftruncateSync(descriptor, this.#headerBytes + 2 * this.samples);
      this.#setLength(descriptor, this.samples);
      fs.closeSync(descriptor);
    });
    if (!this.failure) return;
    throw new Error(
      `cannot write ${this.file.name}: ${causeOf(this.failure)}. It holds the first ${duration(this.seconds)}`,
    );
  }

  #extendDraft(pcm: Int16Array): void {
    const finalPart = Math.max(0, this.samples - this.#draftSamples);
    if (finalPart < pcm.length) this.#writeAt(this.#draftSamples + finalPart, pcm.subarray(finalPart));
    this.#draftSamples += pcm.length;
  }

  /** The final samples have a higher rate than the draft if a wider codec has taken over since the call began. */
  #changeRate(sampleRate: number): void {
    const draftRate = this.sampleRate;
    this.sampleRate = sampleRate;
    if (this.#descriptor === undefined) return;
    const draft = new Int16Array(this.#draftSamples);
    this.#draftResampler = new RecordingResampler(draftRate, sampleRate);
    fs.readSync(this.#descriptor, draft, 0, draft.byteLength, this.#headerBytes);
    this.#draftSamples = 0;
    this.#extendDraft(this.#draftResampler.process(draft));
  }

  #writeAt(firstSample: number, pcm: Int16Array): void {
    const descriptor = (this.#descriptor ??= this.#putInPlace());
    writeAll(descriptor, bytesOf(pcm), this.#headerBytes + 2 * firstSample);
    this.#setLength(descriptor, Math.max(this.#fileSamples, firstSample + pcm.length));
  }

  #putInPlace(): number {
    super.commit();
    this.#headerBytes = this.file.byteLength;
    return fs.openSync(this.file.path, 'r+');
  }

  #setLength(descriptor: number, samples: number): void {
    const header = pcmWavHeader(this.sampleRate, 2 * samples);
    replaceHeader(descriptor, this.#headerBytes, header);
    [this.#headerBytes, this.#fileSamples] = [header.length, samples];
  }

  #attempt(action: () => void): void {
    try {
      if (!this.failure) action();
    } catch (error) {
      this.failure = error as Error;
    }
  }
}
