// What is known of a call, as plain data. `atSeconds` and `startSeconds` within it count from its first sample.
import type { Codec } from '../codec/index.js';
import type { PacketCounts } from '../recording/summary.js';

/** Packets in a row that never arrived, and whose audio no redundant copy brought. */
export interface Loss {
  atSeconds: number;
  durationMs: number;
  packets: number;
}

export interface KeyPress {
  atSeconds: number;
  durationMs: number;
  /** `0` to `9`, `*`, `#` or `A` to `D`. */
  digit: string;
}

export interface SenderChange {
  atSeconds: number;
  /** Another SSRC, codec, or address or port; or the same sender with new sequence numbers. */
  reason: 'ssrc' | 'codec' | 'address' | 'restart';
  /** From then on. */
  ssrc: string;
  codec: Codec;
}

/** One SSRC, with the route on which it began. */
export interface SideStream {
  /** Eight hexadecimal digits. */
  ssrc: string;
  source: string;
  destination: string;
  codecs: Codec[];
  /** Of its audio. */
  startSeconds: number;
  seconds: number;
}

/** All that one party sent. */
export interface Side extends PacketCounts {
  /** Null unless SIP tells. */
  party: 'caller' | 'callee' | null;
  /** Empty if the capture has no audio from this side. */
  streams: SideStream[];
  /** Audio that arrived, without the pauses, and audio that did not. */
  receivedAudioMs: number;
  lostAudioMs: number;
  losses: Loss[];
  /** RFC 3550's estimate, at its highest. */
  maxJitterMs: number;
  /** The same, for each `jitterStepSeconds` of the call. Null where no audio came. */
  jitterMs: (number | null)[];
  keyPresses: KeyPress[];
  senderChanges: SenderChange[];
  /** Listening quality by the E-model, from 1 to 4.5. Null without audio. */
  estimatedMos: number | null;
}

export interface Call {
  /** SIP's Call-ID and URIs, or null. They are text from the network: escape them. */
  id: string | null;
  from: string | null;
  to: string | null;
  /** Of the first sample, in ISO 8601, and from the capture's first packet. */
  startTime: string | null;
  startSeconds: number;
  seconds: number;
  /** The highest among its codecs. */
  sampleRate: number;
  /** 1, or more in a long call. */
  jitterStepSeconds: number;
  /** The left channel and the right. The caller is on the left; without SIP, the side that was heard first. */
  sides: [Side, Side];
}

export const CHANNELS = ['left', 'right'] as const;
