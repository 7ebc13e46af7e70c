// A call's socket: RTP in and out through the latch, and RTCP beside it.
import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:dgram';
import { isIPv6, type AddressInfo } from 'node:net';
import { checkOptionNames, isBytes, outOfRange, wrongType } from '../codec/checks.js';
import { RtpReceiver } from '../rtp/playout/receiver.js';
import { randomised, RTCP_TICK_MS, RtcpSession, type RtcpStats } from '../rtp/send/rtcp-session.js';
import { RtpSender } from '../rtp/send/sender.js';
import { checkCallback, checkWholeNumber } from '../rtp/wire/checks.js';
import { beginsLikeRtcp, classifyDatagram, payloadEnd, payloadStart } from '../rtp/wire/datagram.js';
import { parseRtcp } from '../rtp/wire/rtcp.js';
import { Latch } from './latch.js';
import {
  isSameAddress,
  MAPPED_PREFIX,
  PEER_OPTION_NAMES,
  plainHost,
  readPeerRules,
  type PeerOptions,
  type PeerRules,
  type UdpAddress,
} from './peer.js';
import { bind, bindPair, closeAfterSends } from './ports.js';

/** An `RtpReceiver`, or anything else that takes datagrams. */
export interface DatagramSink {
  push(datagram: Uint8Array, arrivalMs: number, source: UdpAddress): void;
}

export interface UdpOptions extends PeerOptions {
  /** For RTP. RTCP takes the next port if this one is even. 0 takes any free pair. */
  port: number;
  /** The local address. Default `127.0.0.1`; `0.0.0.0` or `::` accepts packets from other machines. */
  host?: string | undefined;
  /** The sender whose datagrams you give to `send`. It lets RTCP name our stream even before its first packet. */
  sender?: RtpSender | undefined;
  /** `false` sends no RTCP, and takes no second port. */
  rtcp?: boolean | undefined;
  /** Gets the socket's errors, and what `push` throws. Without it, only a failure to send is not an uncaught exception. */
  onError?: ((error: Error) => void) | undefined;
  /** How long no RTP or RTCP may be admitted, from the start or from the last packet. It goes with `onTimeout`. */
  timeoutMs?: number | undefined;
  /** Called once for each such silence. The socket stays open. */
  onTimeout?: (() => void) | undefined;
}

export interface UdpListener {
  readonly host: string;
  readonly port: number;
  /** Where the latest RTP that was admitted came from. */
  readonly source: UdpAddress | undefined;
  /** Where `send` sends. */
  readonly remote: UdpAddress | undefined;
  /** Datagrams that were kept out. */
  readonly refusedDatagrams: number;
  /** A snapshot of what the far end has reported by RTCP. */
  readonly stats: RtcpStats;
  /** Sends from this port. Returns false if it is closed or has no `remote` yet. Do not use the bytes again. */
  send(datagram: Uint8Array): boolean;
  /** Changes `remote`, `admit` or both, as after a re-INVITE. The socket latches anew if they differ from before. */
  setPeer(options: PeerOptions): void;
  /** Says BYE by RTCP, and frees the ports. */
  close(): Promise<void>;
}

const OPTION_NAMES = ['port', 'host', 'sender', 'rtcp', 'onError', 'timeoutMs', 'onTimeout', ...PEER_OPTION_NAMES];
const MAX_TIMEOUT_MS = 2 ** 31 - 1;
/** Calls share their timers' moments, so that a busy server is not woken for each. */
const TIMER_GRID_MS = 100;
/** RFC 7022, section 5: a random name tells nothing of the user or the machine. */
const CNAME_BYTES = 12;
/** A key press is 4 bytes, and comfort noise seldom over 13. No codec's 2.5 ms are under 20. */
const MIN_AUDIO_BYTES = 16;

/** A socket that is bound to `::` has both versions of IP, and any other has one. */
function rulesFor(localHost: string, options: PeerOptions): PeerRules {
  const rules = readPeerRules(options);
  const host = rules.announced?.host;
  if (host !== undefined && localHost !== '::' && isIPv6(host) !== isIPv6(plainHost(localHost))) {
    throw outOfRange("The far end's host", `of the same version of IP as ${localHost}`, host);
  }
  return rules;
}

class CallSocket implements UdpListener {
  readonly host: string;
  readonly port: number;
  source: UdpAddress | undefined;
  readonly #rtpSocket: Socket;
  readonly #isIPv6: boolean;
  readonly #sink: DatagramSink;
  readonly #options: UdpOptions;
  readonly #latch: Latch;
  readonly #rtcp: RtcpSession;
  readonly #timeout: NodeJS.Timeout | undefined;
  #peerOptions: PeerOptions;
  /** The far end has taken its address away, as in the older kind of hold. It is still the only one that is heard. */
  #isUnreachable = false;
  #rtcpSocket: Socket | undefined;
  /** Settles once the next port has been bound, or has been found in use. */
  #rtcpBinding: Promise<void> | undefined;
  #rtcpTimer: NodeJS.Timeout | undefined;
  #closing: Promise<void> | undefined;

  constructor([rtpSocket, rtcpSocket]: Socket[], sink: DatagramSink, options: UdpOptions, rules: PeerRules) {
    const bound: AddressInfo = rtpSocket.address();
    const receiver = sink instanceof RtpReceiver ? sink : undefined;
    this.host = bound.address;
    this.port = bound.port;
    this.#isIPv6 = bound.family === 'IPv6';
    this.#sink = sink;
    this.#options = options;
    this.#peerOptions = { remote: options.remote, admit: options.admit };
    this.#latch = new Latch(rules, {
      // A receiver knows the call's payload types, so it has the last word on what is audio.
      isAudio: (datagram) =>
        payloadEnd(datagram) - payloadStart(datagram) >= MIN_AUDIO_BYTES &&
        (receiver?.expectsAudioIn(datagram) ?? true),
      hear: (datagram, arrivalMs, from) => this.#hear(datagram, arrivalMs, from),
    });
    const cname = randomBytes(CNAME_BYTES).toString('base64');
    this.#rtcp = new RtcpSession({ cname, originMs: performance.timeOrigin, receiver, sender: options.sender });
    this.#timeout = options.onTimeout && setTimeout(options.onTimeout, options.timeoutMs);
    this.#rtpSocket = this.#attach(rtpSocket);
    this.#rtcpSocket = rtcpSocket && this.#attach(rtcpSocket);
    if (rtcpSocket || options.rtcp === false || this.port % 2 === 1) this.#rtcpBinding = Promise.resolve();
    if (options.rtcp !== false) this.#scheduleRtcp();
  }

  get remote(): UdpAddress | undefined {
    return this.#isUnreachable ? undefined : this.#latch.destination;
  }

  get refusedDatagrams(): number {
    return this.#latch.refusedDatagrams;
  }

  get stats(): RtcpStats {
    return this.#rtcp.stats;
  }

  send = (datagram: Uint8Array): boolean => {
    if (!isBytes(datagram)) throw wrongType('datagram', 'a Uint8Array', datagram);
    const { remote } = this;
    if (!remote || this.#closing) return false;
    this.#rtcp.noteSent(datagram, performance.now());
    this.#sendFrom(this.#rtpSocket, datagram, remote);
    return true;
  };

  setPeer = (changes: PeerOptions): void => {
    checkOptionNames('the options of setPeer', changes, PEER_OPTION_NAMES);
    const { remote: lastRemote } = this.#peerOptions;
    const options = { ...this.#peerOptions, ...changes };
    options.remote ??= lastRemote;
    this.#latch.setRules(rulesFor(this.host, options), performance.now());
    this.#peerOptions = options;
    if ('remote' in changes) this.#isUnreachable = changes.remote === undefined && lastRemote !== undefined;
  };

  close = (): Promise<void> => (this.#closing ??= this.#leave());

  async #leave(): Promise<void> {
    clearTimeout(this.#timeout);
    clearTimeout(this.#rtcpTimer);
    await this.#rtcpBinding;
    if (this.#options.rtcp !== false && this.#rtcp.hasSpoken) this.#sendReport(true);
    await Promise.all([this.#rtpSocket, this.#rtcpSocket].map((socket) => socket && closeAfterSends(socket)));
  }

  #attach(socket: Socket): Socket {
    const { onError } = this.#options;
    if (onError) socket.on('error', onError);
    return socket.on('message', (datagram, { address, port }) => {
      try {
        if (!this.#closing) this.#receive(datagram, { host: plainHost(address), port }, socket === this.#rtpSocket);
      } catch (error) {
        socket.emit('error', error);
      }
    });
  }

  #receive(datagram: Uint8Array, from: UdpAddress, isOnRtpPort: boolean): void {
    const nowMs = performance.now();
    const fields = beginsLikeRtcp(datagram) ? parseRtcp(datagram) : undefined;
    if (!fields) return isOnRtpPort ? this.#latch.take(datagram, from, nowMs) : undefined;
    if (!this.#latch.admitsRtcp(from, fields.reports.at(0)?.ssrc)) return;
    this.#rtcp.receive(fields, nowMs);
    if (isOnRtpPort) this.#hear(datagram, nowMs, from);
    else this.#timeout?.refresh();
  }

  #hear(datagram: Uint8Array, arrivalMs: number, from: UdpAddress): void {
    if (this.#closing) return;
    const kind = classifyDatagram(datagram);
    if (kind === 'rtp') this.source = from;
    if (kind === 'rtp' || kind === 'rtcp') this.#timeout?.refresh();
    if (!this.#rtcpBinding) this.#bindRtcp();
    this.#sink.push(datagram, arrivalMs, from);
  }

  /** Beside a port that the caller chose, the next is taken only once a call has begun that needs it. */
  #bindRtcp(): void {
    if (!this.#latch.rtcpDestination) return;
    this.#rtcpBinding = bind(this.port + 1, this.host).then(
      (socket) => void (this.#rtcpSocket = this.#attach(socket)),
      this.#reportFailure,
    );
  }

  #scheduleRtcp(): void {
    const nowMs = performance.now();
    const dueMs = TIMER_GRID_MS * Math.round((nowMs + randomised(RTCP_TICK_MS)) / TIMER_GRID_MS);
    this.#rtcpTimer = setTimeout(this.#tickRtcp, Math.round(dueMs - nowMs));
  }

  readonly #tickRtcp = async (): Promise<void> => {
    this.#scheduleRtcp();
    if (!this.#rtcp.isDue(performance.now())) return;
    if (!this.#rtcpBinding) this.#bindRtcp();
    await this.#rtcpBinding;
    if (!this.#closing) this.#sendReport(false);
  };

  #sendReport(isLeaving: boolean): void {
    const { remote } = this;
    const destination = remote && this.#latch.rtcpDestination;
    if (!destination) return;
    const socket = isSameAddress(destination, remote) ? undefined : this.#rtcpSocket;
    this.#sendFrom(socket ?? this.#rtpSocket, this.#rtcp.report(performance.now(), isLeaving), destination);
  }

  #sendFrom(socket: Socket, datagram: Uint8Array, { host, port }: UdpAddress): void {
    socket.send(datagram, port, this.#isIPv6 && !host.includes(':') ? MAPPED_PREFIX + host : host, this.#reportFailure);
  }

  /** The far end chooses the address, so a failure to reach it must not end a process that has no `onError`. */
  readonly #reportFailure = (error: Error | null): void => {
    if (error) this.#options.onError?.(error);
  };
}

/**
 * Opens a call's port. It pushes each datagram that it admits to `sink`, with the time of arrival from
 * `performance.now()` and the source's address. It sends from the same port, and keeps up RTCP with the far end.
 */
export async function listenUdp(sink: DatagramSink, options: UdpOptions): Promise<UdpListener> {
  if (typeof sink?.push !== 'function') throw wrongType('sink', 'an RtpReceiver, or an object with push', sink);
  checkOptionNames('the options of listenUdp', options, OPTION_NAMES);
  const { port, host = '127.0.0.1', sender, rtcp = true, onError, timeoutMs, onTimeout } = options;
  checkWholeNumber('port', port, 0, 65535);
  // Node would take an empty host for every address.
  if (typeof host !== 'string' || host === '') throw wrongType('host', 'an address or a host name', host);
  if (sender !== undefined && !(sender instanceof RtpSender)) throw wrongType('sender', 'an RtpSender', sender);
  if (typeof rtcp !== 'boolean') throw wrongType('rtcp', 'true or false', rtcp);
  checkCallback('onError', onError);
  if (timeoutMs !== undefined || onTimeout !== undefined) {
    checkWholeNumber('timeoutMs', timeoutMs, 1, MAX_TIMEOUT_MS);
    if (typeof onTimeout !== 'function') throw wrongType('onTimeout', 'a function, with timeoutMs', onTimeout);
  }
  const rules = rulesFor(host, options);
  const sockets = port === 0 && rtcp ? await bindPair(host) : [await bind(port, host)];
  return new CallSocket(sockets, sink, { ...options }, rules);
}
