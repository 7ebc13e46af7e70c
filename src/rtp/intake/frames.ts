// Audio that did not come as RTP. Its frames pass for the packets of a sender that does not number them.
import { checkChoice, checkOptionNames, isBytes, isSamples, outOfRange, wrongType } from '../../codec/checks.js';
import { LINEAR_RATES, LINEAR_RATES_TEXT } from '../../codec/codecs.js';
import { bytesOf } from '../../codec/frame-options.js';
import { AUDIO_NAMES, checkIlbcMode, codecOf, sampleRateOf, type AudioName } from '../wire/payload-types.js';
import { FRAME_TICKS_PER_MS } from './clock-learner.js';
import { FRAME_TYPE, type Packet } from './packet.js';

export interface FrameInfo {
  codec: AudioName;
  /** Where it begins on the sender's timeline, which may have any origin. By default, where the last frame ended. */
  timestampMs?: number | undefined;
  /** For `pcm` and `l16`: 8000, 16000 (the default), 24000, 32000 or 48000. */
  sampleRate?: number | undefined;
  /** For `ilbc`: the mode of a payload whose length fits both. */
  frameMs?: 20 | 30 | undefined;
}

const FRAME_INFO_NAMES = ['codec', 'timestampMs', 'sampleRate', 'frameMs'];

/** Returns the payload's bytes. */
export function checkFrame(payload: Uint8Array | Int16Array, frame: FrameInfo): Uint8Array {
  checkOptionNames('the description of a frame', frame, FRAME_INFO_NAMES);
  const { codec, timestampMs, sampleRate } = frame;
  checkChoice('codec', codec, AUDIO_NAMES);
  if (!isBytes(payload) && !(codec === 'pcm' && isSamples(payload))) {
    throw wrongType('payload', 'a Uint8Array, or for pcm an Int16Array', payload);
  }
  if (timestampMs !== undefined && typeof timestampMs !== 'number') {
    throw wrongType('timestampMs', 'a number of milliseconds', timestampMs);
  }
  if (sampleRate !== undefined) {
    const isLinear = codecOf(codec) === 'pcm';
    const ownRate = sampleRateOf(codec, undefined);
    if (isLinear ? !LINEAR_RATES.includes(sampleRate) : sampleRate !== ownRate) {
      throw outOfRange('sampleRate', `${isLinear ? LINEAR_RATES_TEXT : ownRate} for ${codec}`, sampleRate);
    }
  }
  checkIlbcMode('frameMs', frame.frameMs);
  return bytesOf(payload);
}

export function writeFrameHeader(packet: Packet, timestampMs: number): void {
  packet.payloadType = FRAME_TYPE;
  packet.marker = false;
  packet.ssrc = packet.sequenceNumber = 0;
  packet.timestamp = Math.round(timestampMs * FRAME_TICKS_PER_MS) >>> 0;
}
