// An audio file as a mono recording, with its losses concealed.
import type { Codec, Decoder } from '../codec/index.js';
import type { FileFormat } from '../formats/detect.js';
import { FormatError } from '../formats/format-error.js';
import type { G722Bitrate } from '../formats/g192.js';
import { CODEC_RATES } from '../rtp/wire/payload-types.js';
import { FrameRecorder } from './frame-recorder.js';
import { openPackets } from './packet-input.js';
import type { AudioFile } from './pcm-input.js';
import { outputTo, type DecodeOptions } from './renderer.js';
import type { LossPattern } from './simulated-loss.js';
import type { AudioFormat, OpenSink } from './sinks.js';
import { countLoss, type LossCounts } from './summary.js';

export interface FileAudio extends AudioFormat {
  codec: Codec;
}

export interface FileRecording extends LossCounts {
  format: FileFormat;
  /** The format in words, such as "iLBC, 30 ms mode". */
  description: string;
  codec: Codec;
  concealment: string;
  sampleRate: number;
  samples: number;
  seconds: number;
  /** The length of a packet in milliseconds. */
  ptime: number;
  /** All the packets that the file was cut into, lost or not. */
  packets: number;
  /** iLBC frames that were concealed because they were marked empty or had an illegal field. */
  invalidFrames: number;
  concealedSamples: number;
  /** The number of unbroken stretches of concealment. */
  bursts: number;
  longestBurstMs: number;
}

export async function recordFile(
  file: AudioFile,
  { ptime: wantedMs, loss, ...options }: DecodeOptions & { ptime?: number | undefined; loss?: LossPattern | undefined },
  open: OpenSink<FileAudio>,
): Promise<FileRecording> {
  const { lookahead, inpainting, bitrate, ...decoding } = options;
  const input = await openPackets(file, { ptime: wantedMs, bitrate: bitrate as G722Bitrate | undefined });
  const { description, ptime, codecOptions } = input;
  const { codec, frameMs } = codecOptions;
  const sampleRate = CODEC_RATES[codec];
  const sink = open({ codec, sampleRate, channels: 1 });
  const recorder = new FrameRecorder({ ...codecOptions, ...decoding }, { lookahead, inpainting, ...outputTo(sink) });

  // A packet may be several frames of a G.192 file. It counts as lost if any of them is.
  const packetSamples = (sampleRate * ptime) / 1000;
  const sequence = loss?.();
  let [samples, packets, lostPackets, lastLostPacket] = [0, 0, 0, 0];
  let isDropped = false;
  await input.forEachPacket((frame) => {
    if (samples >= packets * packetSamples) {
      isDropped = sequence?.dropsNext() ?? false;
      packets++;
    }
    samples += frame.samples;
    const payload = isDropped ? null : frame.payload;
    if (!payload && lastLostPacket < packets) [lostPackets, lastLostPacket] = [lostPackets + 1, packets];
    recorder.write(isDropped ? { payload, samples: frame.samples } : frame);
  });
  if (packets === 0) throw new FormatError('it is too short: it has no audio');
  sequence?.end?.(samples < packets * packetSamples);
  recorder.end();
  sink?.end?.();

  const { concealment, stats } = recorder.decoder as Decoder;
  const { counters, longestConcealmentSamples } = recorder.ledger;
  const seconds = samples / sampleRate;
  if (2 * stats.invalidFrames * frameMs > 1000 * seconds) {
    file.warn(`most of its frames are empty or invalid. Is it iLBC, in the ${frameMs} ms mode?`);
  }
  return {
    format: file.format,
    description,
    codec,
    concealment: inpainting ? 'bin2bin' : concealment,
    sampleRate,
    samples,
    seconds,
    ptime,
    packets,
    ...countLoss(lostPackets, packets),
    invalidFrames: stats.invalidFrames,
    concealedSamples: counters.concealedSamples,
    bursts: counters.concealmentEvents,
    longestBurstMs: (1000 * longestConcealmentSamples) / sampleRate,
  };
}
