// Where packets go, and where audio goes.
import type { PayloadTypes } from '../rtp/wire/payload-types.js';

export interface StreamSink<Result = void> {
  setPayloadTypes(payloadTypes: PayloadTypes): void;
  push(datagram: Uint8Array, arrivalMs: number): void;
  end(): Result;
}

export interface AudioFormat {
  sampleRate: number;
  channels: number;
}

export interface AudioSink {
  /** Takes the channels' samples in turn. The array is used again, so write it or copy it at once. */
  write(samples: Int16Array): void;
  end?(): void;
  /** @internal Is told of each concealed span. Only in a mono recording is its position exact. */
  noteConcealed?(firstSample: number, count: number): void;
}

/** Is asked where each recording goes, as that begins. Without a sink, the recording is skipped. */
export type OpenSink<Format extends AudioFormat> = (format: Format) => AudioSink | undefined;
