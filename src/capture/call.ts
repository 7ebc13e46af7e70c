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

/** One sender's audio, with the route on which it began. */
export interface AudioStream {
  /** Eight hexadecimal digits. */
  ssrc: string;
  source: string;
  destination: string;
  /** Those that can be decoded. */
  codecs: Codec[];
}

export interface SideStream extends AudioStream {
  /** Every format of its audio, as SDP spells it. This is text from the network: escape it. */
  encodings: string[];
  /** Why its audio cannot be decoded. */
  problem: string | null;
  /** How fast its audio came, as a percentage of real time. It is 100 unless the difference is clear. */
  pacePercent: number;
  /** Of its audio. */
  startSeconds: number;
  seconds: number;
}

export interface Period {
  atSeconds: number;
  seconds: number;
}

/** One of the listener's RTCP reports. */
export interface ReceiverReport {
  atSeconds: number;
  /** As the report gives them (RFC 3550, section 6.4.1). */
  fractionLost: number;
  cumulativeLost: number;
  highestSequenceNumber: number;
  jitterTicks: number;
  jitterMs: number;
  /** Since the report before: how long that is, the packets that were sent, and where those that were lost went. */
  seconds: number;
  expectedPackets: number;
  lostBeforeCapture: number;
  lostAfterCapture: number;
  missedByCapture: number;
  /** How much audio had passed the capture point since the last packet that the listener had. */
  unheardSeconds: number;
}

/** A host that passes the side's audio from one leg of a call to the next, where the capture has both legs. */
export interface Relay {
  host: string;
  /** Whether the side's own streams go into the relay, or come out of it. */
  leg: 'in' | 'out';
  lostOnLegIn: number;
  /** By the capture, or by the RTCP of that leg's listener. */
  lostOnLegOut: number;
  /** On the leg out: the losses of the leg in that the relay's new sequence numbers hide. */
  hiddenLosses: Loss[];
}

/** How a SIP call went. Its times are negative if they lie before the first sample. */
export interface Signalling {
  /** `unknown` if the capture lacks the final response. */
  outcome: 'answered' | 'failed' | 'unknown';
  /** The last response to the INVITE. The reason is text from the network: escape it. */
  status: number | null;
  reason: string | null;
  answeredAtSeconds: number | null;
  endedAtSeconds: number | null;
  /** When the parties had agreed that audio need not flow both ways. */
  holds: Period[];
}

/** All that one party sent. */
export interface Side extends PacketCounts {
  /** Null unless SIP tells. */
  party: 'caller' | 'callee' | null;
  /** Its SIP address, or null. This is text from the network: escape it. */
  uri: string | null;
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
  /** Each time of half a second or more between its first audio and its last in which it sent none. */
  pauses: Period[];
  sendsComfortNoise: boolean;
  /** What its listener said of it. */
  receiverReports: ReceiverReport[];
  relay: Relay | null;
  /** Listening quality by the E-model, from 1 to 4.5. Null without audio, and for a codec that is not supported. */
  estimatedMos: number | null;
}

export interface Call {
  /** SIP's Call-ID and URIs, or null. They are text from the network: escape them. */
  id: string | null;
  from: string | null;
  to: string | null;
  signalling: Signalling | null;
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
