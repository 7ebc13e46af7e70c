// The one rule for whose datagrams count in a call, and so for where its own go. It has no socket and no clock.
//
// As in Asterisk's strict RTP, the announced address always wins, and any other source must first send several packets in
// sequence. As in rtpengine, a source on the announced host outranks one elsewhere. Unlike in either, the latch can still
// move late in a call, but only with the stream itself: the same SSRC and numbers, after the old address has gone quiet.
import { isRtp, readHeader, sequenceStep, type RtpHeader } from '../rtp/wire/datagram.js';
import { isSameAddress, type PeerRules, type UdpAddress } from './peer.js';

export interface LatchListener {
  /** Whether a well-formed RTP packet carries sound that the call can play. */
  isAudio(datagram: Uint8Array): boolean;
  /** Takes what is admitted. Packets that waited while their source earned the latch keep their times of arrival. */
  hear(datagram: Uint8Array, arrivalMs: number, source: UdpAddress): void;
}

const PACKETS_TO_EARN = 4;
/** Packets are still in sequence with two lost between them. */
const MAX_STEP_IN_SEQUENCE = 3;
/** RFC 3550, appendix A.1: a longer step is not the same stream. */
const MAX_DROPOUT = 3000;
const SILENCE_MS = 200;
/** After a re-INVITE, the old address's last packets are heard for this long, and earn it nothing. */
const HANDOVER_MS = 1000;
const MAX_CANDIDATES = 16;
const MAX_WAITING_PACKETS = 64;
const MAX_WAITING_BYTES = 65536;

const header: RtpHeader = { payloadType: 0, sequenceNumber: 0, timestamp: 0, ssrc: 0, marker: false };

class Source {
  /** Of its latest audio. */
  ssrc: number | undefined;
  sequenceNumber = 0;
  packetsInSequence = 0;
  heardAtMs = 0;
  readonly waiting: { datagram: Uint8Array; arrivalMs: number }[] = [];

  constructor(readonly address: UdpAddress) {}

  noteAudio({ ssrc, sequenceNumber }: RtpHeader): void {
    const step = ssrc === this.ssrc ? sequenceStep(this.sequenceNumber, sequenceNumber) : Infinity;
    // A duplicate or an overtaken packet neither adds to the evidence nor spoils it.
    if (step <= 0 && step >= -MAX_STEP_IN_SEQUENCE) return;
    this.packetsInSequence = step > 0 && step <= MAX_STEP_IN_SEQUENCE ? this.packetsInSequence + 1 : 1;
    this.ssrc = ssrc;
    this.sequenceNumber = sequenceNumber;
  }

  keep(datagram: Uint8Array, arrivalMs: number): void {
    const { waiting } = this;
    waiting.push({ datagram, arrivalMs });
    let bytes = waiting.reduce((sum, each) => sum + each.datagram.length, 0);
    while (waiting.length > MAX_WAITING_PACKETS || bytes > MAX_WAITING_BYTES)
      bytes -= waiting.shift()?.datagram.length ?? 0;
  }

  continues(earlier: Source): boolean {
    const step = sequenceStep(earlier.sequenceNumber, this.sequenceNumber);
    return this.ssrc === earlier.ssrc && step > 0 && step <= MAX_DROPOUT;
  }
}

export class Latch {
  /** Those that are still waiting count too, until they are heard. */
  refusedDatagrams = 0;
  readonly #listener: LatchListener;
  #rules: PeerRules;
  #holder: Source | undefined;
  #former: UdpAddress | undefined;
  #formerUntilMs = 0;
  /** Where the far end's RTCP has shown that it is to be reached. */
  #rtcpSource: UdpAddress | undefined;
  readonly #candidates = new Map<string, Source>();

  constructor(rules: PeerRules, listener: LatchListener) {
    this.#rules = rules;
    this.#listener = listener;
  }

  /** Where RTP goes. */
  get destination(): UdpAddress | undefined {
    return this.#holder?.address ?? this.#rules.announced;
  }

  /** RFC 3550, section 11, and RFC 4961: the next port, unless the description or the far end's own RTCP says otherwise. */
  get rtcpDestination(): UdpAddress | undefined {
    const { destination } = this;
    const { announced, rtcp } = this.#rules;
    if (!destination || rtcp === false) return undefined;
    if (this.#rtcpSource) return this.#rtcpSource;
    if (rtcp && isSameAddress(rtcp, announced)) return destination;
    if (rtcp && destination.host === announced?.host) return rtcp;
    return { host: destination.host, port: Math.min(destination.port + 1, 65535) };
  }

  /** Follows a re-INVITE. One that changes no address leaves the latch where it is. */
  setRules(rules: PeerRules, nowMs: number): void {
    const old = this.#rules;
    const isSameFilter =
      rules.latch === old.latch && rules.onlyHost === old.onlyHost && rules.onlyPort === old.onlyPort;
    const hasMoved = !isSameAddress(rules.announced, old.announced);
    if (hasMoved || !isSameFilter) {
      this.#former = hasMoved ? this.destination : undefined;
      this.#formerUntilMs = nowMs + HANDOVER_MS;
      this.#giveTo(undefined);
    }
    if (!isSameAddress(rules.rtcp || undefined, old.rtcp || undefined)) this.#rtcpSource = undefined;
    this.#rules = rules;
  }

  /** Takes any datagram but RTCP. */
  take(datagram: Uint8Array, from: UdpAddress, nowMs: number): void {
    const { latch, announced } = this.#rules;
    const holder = this.#holder;
    if (holder && isSameAddress(from, holder.address)) {
      if (isRtp(datagram)) this.#note(holder, datagram, nowMs);
    } else if (latch === 'never') {
      if (!this.#passesFilter(from)) return void this.refusedDatagrams++;
    } else if (isSameAddress(from, announced) && this.#passesFilter(from)) {
      if (isRtp(datagram)) this.#giveTo(this.#note(new Source(from), datagram, nowMs));
    } else if (nowMs < this.#formerUntilMs && isSameAddress(from, this.#former)) {
      if (holder) return void this.refusedDatagrams++;
    } else {
      this.refusedDatagrams++;
      if (this.#passesFilter(from) && isRtp(datagram)) this.#consider(datagram, from, nowMs);
      return;
    }
    this.#listener.hear(datagram, nowMs, from);
  }

  /** Whether RTCP counts. It never moves the latch, since it holds no evidence of audio. */
  admitsRtcp(from: UdpAddress, reporterSsrc: number | undefined): boolean {
    const { destination } = this;
    const { latch, onlyHost, onlyPort = from.port } = this.#rules;
    // A NAT gives RTCP a port of its own, which only the stream's SSRC can vouch for.
    const isVouchedFor =
      reporterSsrc !== undefined && reporterSsrc === this.#holder?.ssrc && from.host === destination?.host;
    if (isVouchedFor || (isSameAddress(from, destination) && this.#passesFilter(from))) {
      this.#rtcpSource = from;
      return true;
    }
    const isOpenToHost = latch === 'never' || (latch === 'announced' && !this.#holder);
    const isNamed = from.host === (onlyHost ?? from.host) && (from.port === onlyPort || from.port === onlyPort + 1);
    if ((isOpenToHost && isNamed) || isSameAddress(from, this.rtcpDestination)) return true;
    this.refusedDatagrams++;
    return false;
  }

  #passesFilter({ host, port }: UdpAddress): boolean {
    const { onlyHost = host, onlyPort = port } = this.#rules;
    return host === onlyHost && port === onlyPort;
  }

  #note(source: Source, datagram: Uint8Array, nowMs: number): Source {
    source.heardAtMs = nowMs;
    readHeader(datagram, header);
    // The holder's stream has nothing more to prove, and nearly every packet is of that.
    if (source === this.#holder && header.ssrc === source.ssrc) source.sequenceNumber = header.sequenceNumber;
    else if (this.#listener.isAudio(datagram)) source.noteAudio(header);
    return source;
  }

  #giveTo(source: Source | undefined): void {
    this.#holder = source;
    this.#rtcpSource = undefined;
    this.#candidates.clear();
  }

  /** A flood from many ports pushes out the sources with the least evidence, and so cannot hold off a real stream. */
  #candidateAt(address: UdpAddress): Source {
    const key = `${address.host} ${address.port}`;
    const known = this.#candidates.get(key);
    if (known) return known;
    if (this.#candidates.size === MAX_CANDIDATES) {
      const weakest = [...this.#candidates].reduce((one, other) =>
        other[1].packetsInSequence < one[1].packetsInSequence ? other : one,
      );
      this.#candidates.delete(weakest[0]);
    }
    const source = new Source(address);
    this.#candidates.set(key, source);
    return source;
  }

  #consider(datagram: Uint8Array, from: UdpAddress, nowMs: number): void {
    const holder = this.#holder;
    const candidate = this.#note(this.#candidateAt(from), datagram, nowMs);
    candidate.keep(datagram, nowMs);
    const isQuiet = !holder || nowMs - holder.heardAtMs >= SILENCE_MS;
    if (this.#hasEarned(candidate, isQuiet)) this.#giveTo(candidate);
    // By default the announced host's other ports are heard, since some peers do not send from the port that they name.
    else if (this.#rules.latch === 'earned' || !isQuiet) return;

    // What was sent over the last holder's voice, or long ago, stays refused.
    const sinceMs = Math.max(nowMs - HANDOVER_MS, holder?.address.host === from.host ? holder.heardAtMs : -Infinity);
    for (const waited of candidate.waiting.splice(0).filter(({ arrivalMs }) => arrivalMs >= sinceMs)) {
      this.refusedDatagrams--;
      this.#listener.hear(waited.datagram, waited.arrivalMs, from);
    }
  }

  #hasEarned(candidate: Source, holderIsQuiet: boolean): boolean {
    if (candidate.packetsInSequence < PACKETS_TO_EARN) return false;
    const holder = this.#holder;
    const { latch, announced } = this.#rules;
    if (!holder) return latch === 'earned';
    const outranks = candidate.address.host === announced?.host && holder.address.host !== announced.host;
    return outranks || (holderIsQuiet && candidate.continues(holder));
  }
}
