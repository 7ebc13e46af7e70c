// What a host needs to lay out linear memory. Areas that it passes to kernels are aligned to 16 bytes.
import { SCRATCH_BYTES } from '../dsp/scratch';
import { MAX_MODEL_BYTES } from '../nn/model-check';
import { Codec, MAX_PACKET_MS, samplesPerMs } from '../codec/stream';

/** Everything below this address is constant tables. */
export function firstFreeAddress(): usize {
  return (__heap_base + 15) & ~15;
}

export function scratchBytes(): i32 {
  return SCRATCH_BYTES;
}

export function maxPacketMs(): i32 {
  return MAX_PACKET_MS;
}

/** The size of an area for one packet's payload or samples, with the slack that vector loops may touch. */
export function packetAreaBytes(): i32 {
  return MAX_PACKET_MS * samplesPerMs(Codec.Pcm48) * 2 + 64;
}

export function maxModelBytes(): i32 {
  return MAX_MODEL_BYTES;
}
