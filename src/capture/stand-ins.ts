// Audio that cannot be decoded is counted all the same. Each of its packets is replaced by one of silent G.711 with the
// same header and length in time, so that loss, pauses and jitter are judged by the rules of every other stream.
import { uint32 } from '../formats/capture/layer.js';
import { RTP_HEADER_BYTES, ticksBetween, VERSION_2_ALONE } from '../rtp/wire/datagram.js';
import { isSound, type IdentifiedFlow, type Payload } from './identify.js';

const STAND_IN_CLOCK_RATE = 8000;
const SILENT_PCMU = 0xff;
const TIMESTAMP_OFFSET = 4;
const VIDEO_CLOCK_RATE = 90_000;
const LONGEST_PACKET_MS = 200;

/** The length of a packet by the steps of its timestamps, or 0 if they are not those of audio. */
function packetMsOf({ usualTicks, clockRate = VIDEO_CLOCK_RATE }: Payload): number {
  const packetMs = (1000 * usualTicks) / clockRate;
  return clockRate !== VIDEO_CLOCK_RATE && packetMs >= 1 && packetMs <= LONGEST_PACKET_MS ? packetMs : 0;
}

/** The flow as it is, if it has no such audio. */
export function withStandIns(identified: IdentifiedFlow): IdentifiedFlow {
  const { flow, payloads, epochs } = identified;
  const isSnapped = flow.snappedPackets > flow.packets / 2;
  const unread = payloads.filter(({ name, isEncrypted }) => !name || isEncrypted || isSnapped);
  const audio = unread.filter((payload) => isSound(payload) && packetMsOf(payload) > 0);
  if (audio.length === 0) return identified;

  const isAllUnread = isSnapped || audio.some(({ isEncrypted }) => isEncrypted);
  const { firstTimestamp } = flow;
  function standIn(packet: Uint8Array): Uint8Array {
    const isIt = ({ payloadType }: Payload): boolean => payloadType === (packet[1] & 0x7f);
    const payload = audio.find(isIt);
    if (!payload && payloads.some((each) => isIt(each) && each.name && isSound(each)) && !isAllUnread) return packet;
    let copy = packet.slice();
    if (payload || isAllUnread) {
      copy = new Uint8Array(RTP_HEADER_BYTES + (payload ? Math.round(8 * packetMsOf(payload)) : 0)).fill(SILENT_PCMU);
      copy.set(packet.subarray(0, RTP_HEADER_BYTES));
      copy[0] = VERSION_2_ALONE;
    }
    const scale = STAND_IN_CLOCK_RATE / ((payload ?? audio[0]).clockRate as number);
    const ticks = Math.round(scale * ticksBetween(firstTimestamp, uint32(packet, TIMESTAMP_OFFSET)));
    new DataView(copy.buffer).setUint32(TIMESTAMP_OFFSET, firstTimestamp + ticks);
    return copy;
  }
  const standInTypes = Object.fromEntries(audio.map(({ payloadType }) => [payloadType, 'pcmu' as const]));
  return {
    ...identified,
    epochs: epochs.map(({ position, payloadTypes }) => ({
      position,
      payloadTypes: { ...payloadTypes, ...standInTypes },
    })),
    standIn,
  };
}
