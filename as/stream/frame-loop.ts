// Cuts a packet into blocks, hands each to the stream's concealer, and keeps the count of what was lost.
import { conceal, receive } from '../conceal/table';
import { blockSamples, bytesForSamples, isUsable } from '../codec/codecs';
import { Block, MAX_BURST_SAMPLES, Stream } from '../codec/stream';

@inline export function countConcealed(stream: Stream, samples: i32): void {
  if (stream.burstSamples == 0) stream.concealmentEvents++;
  stream.burstSamples = min(stream.burstSamples + samples, MAX_BURST_SAMPLES);
  stream.concealedSamples += samples;
  stream.longestBurstSamples = max(stream.longestBurstSamples, <f64>stream.burstSamples);
}

@inline export function endPacket(stream: Stream, samples: i32, isLost: bool): void {
  if (isLost) stream.concealedPackets++;
  else {
    stream.decodedPackets++;
    stream.packetSamples = samples;
  }
  stream.totalSamples += samples;
  stream.isLowEffort = false;
}

@inline function receiveBlock(stream: Stream, block: Block): void {
  receive(stream, block);
  stream.burstSamples = 0;
}

@inline function concealBlock(stream: Stream, block: Block): void {
  conceal(stream, block);
  countConcealed(stream, block.samples);
}

/** Conceals a block that arrived but cannot be decoded. The rest of its packet is what follows the loss. */
function concealInvalidBlock(stream: Stream, block: Block, samplesAfter: i32): void {
  block.next = block.payload.from(block.payloadBytes);
  block.nextBytes = bytesForSamples(stream, samplesAfter);
  block.samplesBeforeNext = 0;
  concealBlock(stream, block);
  stream.invalidFrames++;
}

/** `block` comes in pointing at the start of the payload and of the output. */
export function receivePacket(stream: Stream, block: Block, samples: i32): void {
  for (let remaining = samples; remaining > 0; remaining -= block.samples) {
    block.samples = blockSamples(stream, remaining);
    block.payloadBytes = bytesForSamples(stream, block.samples);
    if (isUsable(stream, block.payload)) receiveBlock(stream, block);
    else concealInvalidBlock(stream, block, remaining - block.samples);
    block.payload = block.payload.from(block.payloadBytes);
    block.out = block.out.from(block.samples);
  }
  endPacket(stream, samples, false);
}

export function concealPacket(stream: Stream, block: Block, samples: i32, samplesBeforeNext: i32): void {
  for (let remaining = samples; remaining > 0; remaining -= block.samples) {
    block.samples = blockSamples(stream, remaining);
    block.samplesBeforeNext = remaining - block.samples + samplesBeforeNext;
    concealBlock(stream, block);
    block.out = block.out.from(block.samples);
  }
  endPacket(stream, samples, true);
}
