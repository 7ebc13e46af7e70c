// The audio after a gap, in the form in which a decoder takes it as `next`.
import { Packet } from '../intake/packet.js';

/** How much of it a concealer reads. */
export const LOOKAHEAD_MS = 80;

/** The payloads of packets that follow each other, as one packet. */
export function joinPackets(packets: readonly Packet[]): Packet | undefined {
  if (packets.length <= 1) return packets[0];
  const payload = new Uint8Array(packets.reduce((bytes, packet) => bytes + packet.payload.length, 0));
  let at = 0;
  for (const packet of packets) {
    payload.set(packet.payload, at);
    at += packet.payload.length;
  }
  return Object.assign(new Packet(), packets[0], { payload });
}
