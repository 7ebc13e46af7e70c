// The first reading of a capture: finds RTP on any port, with its RTCP and the calls that it belongs to.
import type { CaptureCounts, Datagram, TransportHandlers } from '../formats/capture/index.js';
import { RecentMap } from '../formats/capture/recent-map.js';
import { readSipDatagram, SipOverTcp } from '../formats/capture/sip.js';
import { FormatError, type Warn } from '../formats/format-error.js';
import { classifyDatagram, readRtp, type RtpPacket } from '../rtp/wire/datagram.js';
import { parseRtcp } from '../rtp/wire/rtcp.js';
import { bestClaim } from './claims.js';
import type { Dialog } from './dialog.js';
import { Dialogs } from './dialogs.js';
import { hostOf, portOf } from './endpoints.js';
import { whyNoStreams, whyUnread } from './explain.js';
import { Flow, FlowMap, wholePacket } from './flow.js';
import { shareGapAllowance } from './gap-allowance.js';
import { assignFlows, findCut } from './ownership.js';
import { RelayFinder } from './relays.js';

const MAX_FLOWS = 200_000;
/** Of flows that have yet to prove to be RTP. More streams than this do not begin within one packet's time. */
const MAX_CANDIDATES = 8192;
/** Of the flows with one SSRC, RTCP may be about one of this many of the latest. */
const MAX_SIBLINGS = 16;
/** A receiver's last report comes with its BYE, or at its next turn. */
const MAX_REPORT_DELAY_MS = 10_000;
/** DNS and its relatives begin with a random number, so a quarter of their messages pass for RTP. */
const NAME_SERVICE_PORT = /:(53|137|138|5353|5355)$/;
const DTLS_HANDSHAKE = 0x16;
const DTLS_MAJOR_VERSION = 0xfe;

/** A capture that can be read more than once: first to learn what its streams are, and then to use them. */
export interface CaptureFile {
  readonly warn: Warn;
  /** `activity` labels the progress line. With `turns`, each part of the capture is large enough for that many. */
  read(activity: string, handlers: TransportHandlers, turns?: number): Promise<CaptureCounts>;
  /** Lets the rest of the program run, and waits until the consumer wants more. */
  pause(): Promise<void>;
}

export interface Survey {
  /** In the order of their first packets. */
  readonly flows: readonly Flow[];
  readonly dialogs: readonly Dialog[];
  readonly counts: CaptureCounts;
}

class Surveyor {
  readonly dialogs = new Dialogs();
  readonly flows: Flow[] = [];
  readonly tcp = new SipOverTcp((message, origin) => this.dialogs.add(message, origin));
  readonly #open = new FlowMap<Flow>();
  readonly #bySsrc = new Map<number, Flow[]>();
  readonly #candidates = new RecentMap<Flow>(MAX_CANDIDATES);
  readonly #routesWithDtls = new RecentMap<true>(MAX_CANDIDATES);
  readonly #relays = new RelayFinder();

  add(datagram: Datagram): void {
    const { route, payload } = datagram;
    const kind = classifyDatagram(payload);
    if (kind === 'rtp') {
      this.#addRtp(datagram);
    } else if (kind === 'rtcp') {
      this.#addRtcp(datagram);
    } else if (payload[0] === DTLS_HANDSHAKE && payload[1] === DTLS_MAJOR_VERSION) {
      this.#routesWithDtls.set(route, true);
    } else {
      const message = readSipDatagram(payload);
      if (message) this.dialogs.add(message, datagram);
    }
  }

  #addRtp(datagram: Datagram): void {
    const fields = readRtp(wholePacket(datagram));
    if (!fields) return;
    const known = this.#open.get(fields.ssrc, datagram.route);
    if (!known) return this.#addCandidate(datagram, fields);
    const cut = findCut(known, datagram.timeMs, fields.sequenceNumber, this.dialogs, this.#bySsrc);
    const flow = cut ? this.#begin(datagram, fields) : known;
    if (cut) {
      flow.isRemainder = cut === 'unbroken';
      this.#confirm(flow);
    }
    flow.add(datagram, fields);
    this.#relays.add(flow, fields);
  }

  #addCandidate(datagram: Datagram, fields: RtpPacket): void {
    const { source, destination } = datagram;
    if (NAME_SERVICE_PORT.test(source) || NAME_SERVICE_PORT.test(destination)) return;
    const key = `${datagram.route} ${fields.ssrc}`;
    const flow = this.#candidates.get(key) ?? this.#begin(datagram, fields);
    flow.add(datagram, fields);
    const expected = flow.claim?.ends[1].description;
    if (flow.isSequenced || (expected?.endpoint === destination && expected.media.encodings.has(fields.payloadType))) {
      this.#candidates.delete(key);
      this.#confirm(flow);
    } else if (flow.packets === 1) {
      this.#candidates.set(key, flow);
    }
  }

  #begin(datagram: Datagram, fields: RtpPacket): Flow {
    const flow = new Flow(datagram, fields);
    flow.claim = bestClaim(this.dialogs, flow, datagram.timeMs, datagram.timeMs);
    flow.followsDtls = this.#routesWithDtls.get(flow.route) ?? false;
    return flow;
  }

  #confirm(flow: Flow): void {
    if (this.flows.push(flow) > MAX_FLOWS) {
      throw new FormatError(`it has more than ${MAX_FLOWS} streams, which is the limit. Cut it up, as with editcap -c`);
    }
    const siblings = this.#bySsrc.get(flow.ssrc) ?? [];
    flow.twin = siblings.findLast((other) => other.destinationHost === flow.sourceHost && other.source !== flow.source);
    this.#bySsrc.set(flow.ssrc, [...siblings.slice(1 - MAX_SIBLINGS), flow]);
    this.#open.set(flow, flow);
  }

  /** A report goes back between the hosts of its flow, and nearly always on that flow's ports or the next ones. */
  #addRtcp({ source, destination, payload, timeMs }: Datagram): void {
    const isBeside = (rtcp: string, rtp: string): boolean => [0, 1].includes(portOf(rtcp) - portOf(rtp));
    for (const block of parseRtcp(payload)?.reports.flatMap(({ blocks }) => blocks) ?? []) {
      const flows = (this.#bySsrc.get(block.ssrc) ?? []).filter(
        ({ sourceHost, destinationHost, last }) =>
          sourceHost === hostOf(destination) &&
          destinationHost === hostOf(source) &&
          timeMs - last.timeMs < MAX_REPORT_DELAY_MS,
      );
      const beside = flows.findLast((flow) => isBeside(source, flow.destination) || isBeside(destination, flow.source));
      (beside ?? (flows.length === 1 ? flows[0] : undefined))?.reception.addReport(block, timeMs);
    }
  }
}

/** Throws, with the reason, if there is no RTP, unless that is allowed and a call was refused. */
export async function surveyCapture(capture: CaptureFile, allowsNoRtp = false): Promise<Survey> {
  const surveyor = new Surveyor();
  const counts = await capture.read('Finding streams', {
    udp: (datagram) => surveyor.add(datagram),
    tcp: (segment) => surveyor.tcp.add(segment),
  });
  const flows = surveyor.flows.sort((one, other) => one.first.position - other.first.position);
  const dialogs = surveyor.dialogs.all;
  if (flows.length === 0 && !(allowsNoRtp && dialogs.some((dialog) => dialog.neverConnected))) {
    throw new FormatError(whyNoStreams(counts, dialogs));
  }
  assignFlows(flows, surveyor.dialogs);
  shareGapAllowance(flows);
  if (counts.unknownLinkTypes.size > 0) capture.warn(whyUnread(counts.unknownLinkTypes));
  return { flows, dialogs, counts };
}
