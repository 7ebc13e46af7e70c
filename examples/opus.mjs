// node examples/opus.mjs > call.s16
// Conceals the losses of an Opus call at 48 kHz. Any other codec works alike: decode it, and push the samples as `pcm`.
// The audio goes to standard output as 48 kHz s16le, unless that is a terminal. It needs `npm install opusscript`.
import OpusScript from 'opusscript';
import { RtpReceiver, RtpSender } from 'voxmend';
import { speech } from './speaker.mjs';

const SAMPLE_RATE = 48000;
const FRAME_MS = 20;

// The far end. Here a sender only serves to turn the sample into frames at 48 kHz.
const microphone = new RtpSender({ codec: 'pcm', clockRate: SAMPLE_RATE });
const encoder = new OpusScript(SAMPLE_RATE, 1, OpusScript.Application.VOIP);
microphone.write(speech);

// The part that a server needs. Opus's decoder has state, so give it packets in order, and leave out any that come late.
const decoder = new OpusScript(SAMPLE_RATE, 1);
const receiver = new RtpReceiver({ sampleRate: SAMPLE_RATE });

/**
 * @param {Buffer} packet
 * @param {number} timestampMs From RTP, this is the timestamp divided by 48. A hole in the timestamps is concealed.
 * @param {number} arrivalMs
 * @returns {void}
 */
function receive(packet, timestampMs, arrivalMs) {
  receiver.pushFrame(decoder.decode(packet), { codec: 'pcm', sampleRate: SAMPLE_RATE, timestampMs }, arrivalMs);
}

// The call runs on simulated time, over a network that loses one packet in ten.
for (let nowMs = 0; microphone.queuedMs > 0 || receiver.bufferedMs > 0; nowMs += FRAME_MS) {
  const frame = microphone.pullFrame(nowMs);
  if (frame) {
    const packet = encoder.encode(Buffer.from(frame.payload), frame.payload.length / 2);
    if (microphone.stats.packetsSent % 10 !== 5) receive(packet, frame.timestampMs, nowMs);
  }
  const heard = receiver.pull(nowMs);
  if (!process.stdout.isTTY) process.stdout.write(new Uint8Array(heard.buffer));
}

const { packetsReceived, packetsLost, concealedSamples } = receiver.stats;
console.error(
  `${packetsReceived} packets, ${packetsLost} lost, ${(1000 * concealedSamples) / SAMPLE_RATE} ms concealed`,
);
