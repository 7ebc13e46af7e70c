// Packets are used again, so that a steady call makes no garbage. The last holder of a packet recycles it.
import { Packet } from './packet.js';
import { NO_RUN } from './placement.js';

/** Enough for every call of a busy thread to receive a packet between two ticks. */
const MAX_SPARE_PACKETS = 4096;
const MAX_SPARE_BYTES = 704;
const spares: Packet[] = [];

export function obtainPacket(arrivalMs: number, payloadBytes: number): Packet {
  const packet = spares.pop() ?? new Packet();
  packet.arrivalMs = arrivalMs;
  packet.payloadBytes = payloadBytes;
  packet.isCopy = packet.isDropped = false;
  return packet;
}

export function recycle(packet: Packet): void {
  packet.run = NO_RUN;
  if (spares.length < MAX_SPARE_PACKETS && packet.storageBytes <= MAX_SPARE_BYTES) spares.push(packet);
}
