import type { Codec } from '../../codec/codecs.js';

/**
 * The statistics that live calls and recordings share. Counters never reset, and samples are at the output rate.
 * Those that W3C webrtc-stats defines come first, with its names and its unit of time, the second.
 */
export class StreamStats {
  /** The SSRC of the sender that is being followed. */
  ssrc: number | undefined;
  /** This includes duplicates, late packets and DTMF events. */
  packetsReceived = 0;
  /** RFC 3550's cumulative loss, which duplicates lower and can make negative. `packetsMissing` is the true loss. */
  packetsLost = 0;
  /** The bytes of the payloads, without headers. */
  bytesReceived = 0;
  /** RFC 3550's interarrival jitter of the audio packets, in seconds. */
  jitter = 0;
  /** The `arrivalMs` of the sender's latest packet. */
  lastPacketReceivedTimestamp: number | undefined;
  /** Packets that came too late to be played, or were dropped to keep the delay within its limit. */
  packetsDiscarded = 0;
  /** The samples that were put out since the first packet with sound arrived. */
  totalSamplesReceived = 0;
  concealedSamples = 0;
  /** The number of unbroken stretches of concealment. */
  concealmentEvents = 0;

  // The rest are not in webrtc-stats.
  maxJitter = 0;
  packetsDuplicated = 0;
  /** Packets that never arrived. Duplicates do not lower it. */
  packetsMissing = 0;
  /** Missing packets whose audio was taken from a redundant copy. */
  packetsRecovered = 0;
  /** How many bursts of missing packets there are of each length. */
  lossBursts: Record<number, number> = {};
  packetsReordered = 0;
  /** The most packets by which one has been overtaken. */
  deepestReordering = 0;
  packetsByPayloadType: Record<number, number> = {};
  /** The codec of the latest audio. */
  codec: Codec | undefined;
  /** In hertz, as the timestamps show it. G.722 should have 8000, and some senders use 16000. */
  rtpClockRate: number | undefined;
  comfortNoisePackets = 0;
  comfortNoiseSamples = 0;
  telephoneEvents = 0;
  discontinuities = 0;
  /** Audio that was sent and never played, because it did not come or came too late. Pauses are no part of it. */
  lostAudioMs = 0;
  /** How long speech was held up by waiting for audio that was then played. A recording never waits. */
  lateAudioMs = 0;
  /** The number of breaks in the audio, whether it was lost or late. */
  lossEvents = 0;
  /** The E-model's score for the whole call, from 1 to 4.5, by the codec, the breaks and any jitter buffer's delay. */
  estimatedMos: number | undefined;
  /** Datagrams of other protocols on the same port. */
  skipped = { rtcp: 0, stun: 0, dtls: 0 };
  rejected = {
    /** Datagrams of no protocol that is expected on a media port. */
    notRtp: 0,
    /** The header, CSRCs, extension or padding do not fit the datagram. */
    malformed: 0,
    /** These also count as received. */
    unknownPayloadType: 0,
    /** No payload of its type has that length. These count as lost. */
    badPayloadLength: 0,
    /** Packets from another SSRC, or with a sequence number that belongs nowhere. */
    stray: 0,
  };
}
