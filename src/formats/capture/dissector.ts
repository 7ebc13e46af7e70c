// From frames to the UDP datagrams and TCP segments inside them.
import { Fragments } from './fragments.js';
import type { Frame } from './frame.js';
import { HEP_PORT, HepMirror, isHep } from './hep.js';
import { payloadOf, readIp, withoutAuthentication, type IpPacket } from './ip.js';
import { Protocol, uint16, uint32, type Layer, type Unwrap } from './layer.js';
import { LINK_PROTOCOLS, LINK_TYPES } from './link-layers.js';
import { routeOf } from './routes.js';
import type { TransportHandlers } from './transport.js';
import { IP_TUNNELS, UDP_TUNNELS } from './tunnels.js';

const TCP = 6;
const UDP = 17;
const UDP_HEADER_BYTES = 8;
const TCP_HEADER_BYTES = 20;
const CHANNEL_HEADER_BYTES = 4;
const IPSEC_NAT_PORT = 4500;
const MAX_LAYERS = 24;

/** What a capture held, to explain why it gave no audio. */
export interface CaptureCounts {
  frames: number;
  udpDatagrams: number;
  /** By IPsec, MACsec or Wi-Fi. */
  encryptedFrames: number;
  /** In any version, over UDP or TCP. */
  hepPackets: number;
  /** Those that the snap length cut, and the most that was kept of one. */
  snappedFrames: number;
  snapBytes: number;
  /** The time of the first frame. */
  startMs: number;
  readonly unknownLinkTypes: Set<number>;
}

/** RFC 8656, section 12.4: what a TURN client and its relay put before each datagram. */
function isChannelData(bytes: Uint8Array, offset: number, sentBytes: number): boolean {
  const padding = sentBytes - CHANNEL_HEADER_BYTES - uint16(bytes, offset + 2);
  return bytes[offset] >> 4 === 4 && padding >= 0 && padding < 4;
}

export class Dissector {
  readonly counts: CaptureCounts = {
    frames: 0,
    udpDatagrams: 0,
    encryptedFrames: 0,
    hepPackets: 0,
    snappedFrames: 0,
    snapBytes: 0,
    startMs: 0,
    unknownLinkTypes: new Set(),
  };
  readonly #fragments = new Fragments();
  readonly #mirror = new HepMirror();
  #timeMs = 0;
  #layers = 0;

  constructor(readonly handlers: TransportHandlers) {}

  dissect({ linkType, timeMs, bytes, wireBytes }: Frame): void {
    const { counts } = this;
    this.#timeMs = timeMs ?? this.#timeMs;
    this.#layers = 0;
    if (counts.frames++ === 0) counts.startMs = this.#timeMs;
    if (bytes.length < wireBytes) {
      counts.snappedFrames++;
      counts.snapBytes = Math.max(counts.snapBytes, bytes.length);
    }
    const unwrap = LINK_TYPES.get(linkType);
    if (unwrap) this.#descend(bytes, unwrap(bytes, 0));
    else counts.unknownLinkTypes.add(linkType);
  }

  /** Says whether it found IP. */
  #descend(bytes: Uint8Array, layer: Layer | undefined): boolean {
    while (layer && this.#layers++ < MAX_LAYERS) {
      const { 0: protocol, 1: offset }: Layer = layer;
      if (protocol === Protocol.Ipv4 || protocol === Protocol.Ipv6 || protocol === Protocol.Ip) {
        const packet = readIp(bytes, offset);
        const whole = packet?.fragment ? this.#fragments.add(packet, packet.fragment, this.#timeMs) : packet;
        if (whole) this.#readPayload(withoutAuthentication(whole));
        return packet !== undefined;
      }
      if (protocol === Protocol.Encrypted) this.counts.encryptedFrames++;
      layer = LINK_PROTOCOLS.get(protocol)?.(bytes, offset);
    }
    return false;
  }

  #readPayload(packet: IpPacket): void {
    if (packet.protocol === UDP) return this.#readUdp(packet);
    if (packet.protocol === TCP) return this.#readTcp(packet);
    this.#enter(IP_TUNNELS.get(packet.protocol), packet, 0);
  }

  #enter(tunnel: Unwrap | undefined, packet: IpPacket, offset: number): boolean {
    if (!tunnel) return false;
    const payload = payloadOf(packet);
    return this.#descend(payload, tunnel(payload, offset));
  }

  /** Checksums are not checked: with offload, a host captures its own packets before they have one. */
  #readUdp(packet: IpPacket): void {
    const { bytes, start: header, end } = packet;
    const sourcePort = uint16(bytes, header);
    const destinationPort = uint16(bytes, header + 2);
    let sentBytes = (uint16(bytes, header + 4) || end - header) - UDP_HEADER_BYTES;
    let start = header + UDP_HEADER_BYTES;
    if (start > end || sentBytes < 0) return;
    if (this.#enter(UDP_TUNNELS.get(destinationPort) ?? UDP_TUNNELS.get(sourcePort), packet, UDP_HEADER_BYTES)) return;
    if (sourcePort === IPSEC_NAT_PORT || destinationPort === IPSEC_NAT_PORT) this.counts.encryptedFrames++;

    if (isChannelData(bytes, start, sentBytes)) {
      sentBytes = uint16(bytes, start + 2);
      start += CHANNEL_HEADER_BYTES;
    }
    const position = this.counts.udpDatagrams++;
    const payload = bytes.subarray(start, Math.min(end, start + sentBytes));
    this.#countHep(destinationPort, payload);
    const { source, destination, route } = routeOf(packet);
    const datagram = this.#mirror.unwrap({
      source,
      destination,
      route,
      timeMs: this.#timeMs,
      position,
      payload,
      sentBytes,
    });
    if (datagram) this.handlers.udp(datagram);
  }

  #readTcp(packet: IpPacket): void {
    const tcp = payloadOf(packet);
    const start = 4 * (tcp[12] >> 4);
    if (start < TCP_HEADER_BYTES || start >= tcp.length) return;
    const payload = tcp.subarray(start);
    this.#countHep(uint16(tcp, 2), payload);
    const { source, destination, route } = routeOf(packet);
    const [timeMs, position] = [this.#timeMs, this.counts.udpDatagrams];
    this.handlers.tcp?.({ source, destination, route, timeMs, position, payload, sequence: uint32(tcp, 4) });
  }

  #countHep(destinationPort: number, payload: Uint8Array): void {
    if (destinationPort === HEP_PORT || isHep(payload)) this.counts.hepPackets++;
  }
}
