import { Bytes, fieldBytes, Shorts } from '../dsp/arrays';
import { Scratch } from '../dsp/scratch';
import { Mode } from './ilbc/mode';
import { Model } from '../nn/model';

export enum Codec {
  G722 = 0,
  Ilbc = 1,
  Pcmu = 2,
  Pcma = 3,
  Pcm = 4,
  /** The same at 8 kHz. */
  NarrowPcm = 5,
  /** The same above 16 kHz: see `FullBand`. */
  Pcm24 = 6,
  Pcm32 = 7,
  Pcm48 = 8,
  Count = 9,
}

@inline export function isLinear(codec: Codec): bool {
  return codec >= Codec.Pcm;
}

@inline export function isFullBand(codec: Codec): bool {
  return codec >= Codec.Pcm24;
}

/** The longest packet, received or lost. */
export const MAX_PACKET_MS: i32 = 1000;

@inline export function samplesPerMs(codec: Codec): i32 {
  if (isFullBand(codec)) return codec == Codec.Pcm24 ? 24 : codec == Codec.Pcm32 ? 32 : 48;
  return codec == Codec.G722 || codec == Codec.Pcm ? 16 : 8;
}

export const STREAM_HEADER_BYTES: i32 = fieldBytes<Stream>();

/**
 * The start of an encoder's or a decoder's state. The codec's state follows it, and then the concealer's.
 * The whole is one block without pointers, so a host may move it anywhere between calls.
 */
@unmanaged
export class Stream {
  // Hosts read these counters by position.
  decodedPackets: f64;
  concealedPackets: f64;
  invalidFrames: f64;
  totalSamples: f64;
  concealedSamples: f64;
  concealmentEvents: f64;
  longestBurstSamples: f64;

  /** How much has been concealed since the last good block. It stops at MAX_BURST_SAMPLES. */
  burstSamples: i32;
  codec: Codec;
  concealer: i32;
  /** Of the latest packet, which is what a lost one is taken to hold. */
  packetSamples: i32;
  concealerOffset: i32;
  /** iLBC only: that of the latest packet. */
  mode: Mode;
  /** The host is short of time for this packet, so `auto` runs no network. */
  isLowEffort: bool;
  /** The concealer runs in an inner stream at 16 kHz, and a `FullBand` takes the place of the codec's state. */
  hasInnerStream: bool;

  @inline static at(address: usize): Stream {
    return changetype<Stream>(address);
  }

  @inline get codecState(): usize {
    return changetype<usize>(this) + STREAM_HEADER_BYTES;
  }

  @inline get concealerState(): usize {
    return changetype<usize>(this) + this.concealerOffset;
  }
}

/** Over 18 hours at 16 kHz, and far from overflow. */
export const MAX_BURST_SAMPLES: i32 = 1 << 30;

/** The piece of a packet that a concealer is asked for: at most 20 ms, or one iLBC frame. It lives in scratch. */
@unmanaged
export class Block {
  /** Of a received block. */
  payload: Bytes;
  payloadBytes: i32;
  /** Has room for 16 samples more than `samples`. */
  out: Shorts;
  samples: i32;
  /** Of a lost block: what follows the loss, if `nextBytes` is not 0, and how many more samples are lost before it. */
  next: Bytes;
  nextBytes: i32;
  samplesBeforeNext: i32;
  model: Model;
  /** The shipped model of another concealer, if this one's row asks for it. */
  companion: Model;
  scratch: Scratch;
}
