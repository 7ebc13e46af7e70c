import { MutingCurve } from '../conceal/standard/appendix-iv/muting';
import { codecsOf, concealerStateBytes, needsInnerStream, setMuting } from '../conceal/table';
import { Bytes, Shorts } from '../dsp/arrays';
import { Scratch } from '../dsp/scratch';
import { Model } from '../nn/model';
import {
  checkCodecSettings,
  codecStateBytes,
  followPayload,
  initDecoding,
  isCodec,
  isPacketLength,
  samplesInPayload,
} from '../codec/codecs';
import { G722 } from '../codec/g722/codec';
import { concealPacket, receivePacket } from '../stream/frame-loop';
import { FullBand } from '../stream/full-band/full-band';
import { Status } from '../status';
import { Block, Codec, MAX_BURST_SAMPLES, samplesPerMs, Stream, STREAM_HEADER_BYTES } from '../codec/stream';

export function codecSampleRate(codec: i32): i32 {
  return isCodec(codec) ? 1000 * samplesPerMs(codec) : Status.BadCodec;
}

/** A multiple of 16, or a status. */
export function decoderStateBytes(codec: i32, concealer: i32): i32 {
  if (!isCodec(codec)) return Status.BadCodec;
  if ((codecsOf(concealer) & (1 << codec)) == 0) return Status.BadConcealer;
  if (needsInnerStream(concealer, codec)) {
    return STREAM_HEADER_BYTES + FullBand.byteLength(samplesPerMs(codec)) + decoderStateBytes(Codec.Pcm, concealer);
  }
  return (STREAM_HEADER_BYTES + codecStateBytes(codec) + concealerStateBytes(concealer, codec) + 15) & ~15;
}

/** A `bitrate` of 0 and muting parameters of NaN are the defaults. */
export function initDecoder(
  state: usize,
  scratch: usize,
  codec: i32,
  concealer: i32,
  frameMs: i32,
  bitrate: i32,
  enhancer: bool,
  mutingShape: i32,
  alpha: f64,
  beta: f64,
  gamma: f64,
): Status {
  const bytes = decoderStateBytes(codec, concealer);
  if (bytes < 0) return bytes;
  const status = checkCodecSettings(codec, frameMs, bitrate);
  if (status != Status.Ok) return status;
  const temporaries = Scratch.at(scratch);
  const curve = changetype<MutingCurve>(temporaries.take(<i32>offsetof<MutingCurve>()));
  if (!curve.choose(mutingShape, alpha, beta, gamma)) return Status.BadMuting;

  memory.fill(state, 0, bytes);
  let stream = Stream.at(state);
  if (needsInnerStream(concealer, codec)) {
    initDecoding(stream, codec, frameMs, bitrate, enhancer);
    stream.hasInnerStream = true;
    FullBand.of(stream).init(stream, temporaries);
    stream = FullBand.of(stream).inner;
    codec = Codec.Pcm;
  }
  stream.concealer = concealer;
  stream.concealerOffset = STREAM_HEADER_BYTES + codecStateBytes(codec);
  initDecoding(stream, codec, frameMs, bitrate, enhancer);
  setMuting(stream, curve);
  return Status.Ok;
}

/** Changes the rate of a G.722 stream, to one that `initDecoder` accepts. */
export function changeBitrate(state: usize, bitrate: i32): void {
  G722.at(Stream.at(state).codecState).ignoredBits = (64000 - bitrate) / 8000;
}

@inline function openBlock(scratchArea: usize, model: usize, companion: usize, out: usize): Block {
  const scratch = Scratch.at(scratchArea);
  const block = changetype<Block>(scratch.take(<i32>offsetof<Block>()));
  block.scratch = scratch;
  block.model = Model.at(model);
  block.companion = Model.at(companion);
  block.out = Shorts.at(out);
  block.nextBytes = 0;
  return block;
}

/** Decodes a received packet. Returns the number of samples, or a status. An empty payload changes nothing. */
export function decodePacket(
  state: usize,
  scratch: usize,
  model: usize,
  companion: usize,
  payload: usize,
  payloadBytes: i32,
  out: usize,
  capacity: i32,
): i32 {
  const stream = Stream.at(state);
  const samples = samplesInPayload(stream, payloadBytes);
  if (samples <= 0) return samples;
  if (samples > capacity) return Status.OutputTooShort;
  const block = openBlock(scratch, model, companion, out);
  block.payload = Bytes.at(payload);
  followPayload(stream, payloadBytes);
  if (stream.hasInnerStream) FullBand.of(stream).receive(stream, block, samples);
  else receivePacket(stream, block, samples);
  return samples;
}

/**
 * Conceals a lost packet of `samples`, or if that is 0, one as long as the last. `nextBytes` is 0 unless what follows
 * the gap is at `next`, with `samplesBeforeNext` more lost before it. Returns the number of samples, or a status.
 */
export function concealLoss(
  state: usize,
  scratch: usize,
  model: usize,
  companion: usize,
  samples: i32,
  next: usize,
  nextBytes: i32,
  samplesBeforeNext: i32,
  out: usize,
  capacity: i32,
): i32 {
  const stream = Stream.at(state);
  if (samples == 0) samples = stream.packetSamples;
  if (!isPacketLength(stream, samples)) return Status.BadSampleCount;
  if (nextBytes != 0 && samplesInPayload(stream, nextBytes) < 0) return Status.BadNextLength;
  if (samples > capacity) return Status.OutputTooShort;
  const block = openBlock(scratch, model, companion, out);
  block.next = Bytes.at(next);
  block.nextBytes = nextBytes;
  if (stream.hasInnerStream) FullBand.of(stream).conceal(stream, block, samples, samplesBeforeNext);
  else concealPacket(stream, block, samples, min(samplesBeforeNext, MAX_BURST_SAMPLES));
  return samples;
}

/** How many samples a payload of this length would give, or a status. For a length below 0, a lost packet's. */
export function packetSamples(state: usize, payloadBytes: i32): i32 {
  const stream = Stream.at(state);
  return payloadBytes < 0 ? stream.packetSamples : samplesInPayload(stream, payloadBytes);
}

/** For the next packet only, lost or received: `auto` runs no network. Other concealers take no notice. */
export function lowerEffort(state: usize): void {
  Stream.at(state).isLowEffort = true;
}
