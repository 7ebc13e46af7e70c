// All that the frame loop needs to know of each codec.
import { Bytes, Shorts } from '../dsp/arrays';
import { Scratch } from '../dsp/scratch';
import { compressALaw, expandALaw } from './g711/a-law';
import { compressMuLaw, expandMuLaw } from './g711/mu-law';
import { G722, G722_STATE_BYTES } from './g722/codec';
import { isDecodable } from './ilbc/bitstream';
import { ILBC_DECODER_BYTES, IlbcDecoder } from './ilbc/decoder';
import { ILBC_ENCODER_BYTES, IlbcEncoder } from './ilbc/encoder/encoder';
import { frameBytes, modeOfPayload } from './ilbc/mode';
import { Status } from '../status';
import { Block, Codec, isLinear, MAX_PACKET_MS, samplesPerMs, Stream } from './stream';

const BLOCK_MS: i32 = 20;

export function isCodec(codec: i32): bool {
  return codec >= 0 && codec < Codec.Count;
}

export function codecStateBytes(codec: Codec, encodes: bool = false): i32 {
  if (codec == Codec.Ilbc) return ((encodes ? ILBC_ENCODER_BYTES : ILBC_DECODER_BYTES) + 15) & ~15;
  return codec == Codec.G722 ? (G722_STATE_BYTES + 15) & ~15 : 0;
}

/** A `bitrate` of 0 is the codec's default. */
export function checkCodecSettings(codec: Codec, frameMs: i32, bitrate: i32): Status {
  if (!isCodec(codec)) return Status.BadCodec;
  if (frameMs < 1 || frameMs > MAX_PACKET_MS) return Status.BadFrameMs;
  if (codec == Codec.Ilbc && frameMs != 20 && frameMs != 30) return Status.BadFrameMs;
  const isG722Rate = bitrate == 64000 || bitrate == 56000 || bitrate == 48000;
  return bitrate == 0 || (codec == Codec.G722 && isG722Rate) ? Status.Ok : Status.BadBitrate;
}

function initCodec(stream: Stream, codec: Codec, frameMs: i32, bitrate: i32): void {
  stream.codec = codec;
  stream.packetSamples = frameMs * samplesPerMs(codec);
  if (codec == Codec.G722 && bitrate != 0) G722.at(stream.codecState).ignoredBits = (64000 - bitrate) / 8000;
  if (codec == Codec.Ilbc) stream.mode = stream.packetSamples;
}

/** The state starts as zeros. */
export function initDecoding(stream: Stream, codec: Codec, frameMs: i32, bitrate: i32, enhancer: bool): void {
  initCodec(stream, codec, frameMs, bitrate);
  if (codec == Codec.Ilbc) IlbcDecoder.at(stream.codecState).init(enhancer);
}

/** The state starts as zeros. */
export function initEncoding(stream: Stream, codec: Codec, frameMs: i32, bitrate: i32): void {
  initCodec(stream, codec, frameMs, bitrate);
  if (codec == Codec.Ilbc) IlbcEncoder.at(stream.codecState).init();
}

function samplesInIlbcPayload(stream: Stream, bytes: i32): i32 {
  const mode = modeOfPayload(bytes, stream.mode);
  const frames = bytes / frameBytes(mode);
  if (frames > (MAX_PACKET_MS * samplesPerMs(Codec.Ilbc)) / mode) return Status.PayloadTooLong;
  return frames * frameBytes(mode) == bytes ? frames * mode : Status.BadPayloadLength;
}

/** An iLBC stream takes on the mode of each payload. The payload has passed `samplesInPayload`. */
@inline export function followPayload(stream: Stream, bytes: i32): void {
  if (stream.codec == Codec.Ilbc) stream.mode = modeOfPayload(bytes, stream.mode);
}

/** False for an iLBC frame that is marked empty or has an illegal field. */
@inline export function isUsable(stream: Stream, payload: Bytes): bool {
  return stream.codec != Codec.Ilbc || isDecodable(payload, stream.mode);
}

/** How many samples a payload holds, or why it cannot be one. */
export function samplesInPayload(stream: Stream, bytes: i32): i32 {
  const codec = stream.codec;
  if (bytes < 0) return Status.BadPayloadLength;
  if (codec == Codec.Ilbc) return samplesInIlbcPayload(stream, bytes);
  if (bytes > bytesForSamples(stream, MAX_PACKET_MS * samplesPerMs(codec))) return Status.PayloadTooLong;
  if (isLinear(codec)) return bytes & 1 ? Status.BadPayloadLength : bytes >> 1;
  return codec == Codec.G722 ? 2 * bytes : bytes;
}

export function bytesForSamples(stream: Stream, samples: i32): i32 {
  if (stream.codec == Codec.Ilbc) return (samples / stream.mode) * frameBytes(stream.mode);
  return stream.codec == Codec.G722 ? samples >> 1 : isLinear(stream.codec) ? 2 * samples : samples;
}

/** Whether a packet could hold exactly this many samples. */
export function isPacketLength(stream: Stream, samples: i32): bool {
  if (samples < 0 || samples > MAX_PACKET_MS * samplesPerMs(stream.codec)) return false;
  if (stream.codec == Codec.Ilbc) return samples % stream.mode == 0;
  return stream.codec != Codec.G722 || (samples & 1) == 0;
}

/** The length of the next block, when `remaining` samples of the packet are left. */
@inline export function blockSamples(stream: Stream, remaining: i32): i32 {
  return stream.codec == Codec.Ilbc ? stream.mode : min(remaining, BLOCK_MS * samplesPerMs(stream.codec));
}

/** The decode of a received block, with no regard to any loss. */
export function decodePlain(stream: Stream, block: Block): void {
  const payload = block.payload;
  const out = block.out;
  const samples = block.samples;
  switch (stream.codec) {
    case Codec.G722:
      G722.at(stream.codecState).decode(payload, block.payloadBytes, out, block.scratch);
      break;
    case Codec.Ilbc:
      IlbcDecoder.at(stream.codecState).decode(payload, stream.mode, false, out, block.scratch);
      break;
    case Codec.Pcmu:
      for (let n = 0; n < samples; n += 8) out.setLanes(n, expandMuLaw(v128.load8x8_u(payload.address(n))));
      break;
    case Codec.Pcma:
      for (let n = 0; n < samples; n += 8) out.setLanes(n, expandALaw(v128.load8x8_u(payload.address(n))));
      break;
    default:
      out.copy(Shorts.at(payload.address()), samples);
      break;
  }
}

/** G.711 may write up to seven bytes past its payload. */
export function encodeBlock(stream: Stream, pcm: Shorts, samples: i32, payload: Bytes, scratch: Scratch): void {
  switch (stream.codec) {
    case Codec.G722:
      G722.at(stream.codecState).encode(pcm, samples >> 1, payload, scratch);
      break;
    case Codec.Ilbc:
      IlbcEncoder.at(stream.codecState).encode(pcm, stream.mode, payload, scratch);
      break;
    case Codec.Pcmu:
      for (let n = 0; n < samples; n += 8) v128.store64_lane(payload.address(n), compressMuLaw(pcm.lanes(n)), 0);
      break;
    case Codec.Pcma:
      for (let n = 0; n < samples; n += 8) v128.store64_lane(payload.address(n), compressALaw(pcm.lanes(n)), 0);
      break;
    default:
      Shorts.at(payload.address()).copy(pcm, samples);
      break;
  }
}
