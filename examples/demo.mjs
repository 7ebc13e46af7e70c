// What `npm start` runs: decodes a short G.722 recording with some of its packets lost, and writes it as WAV.
//
// sample.g722 is synthetic speech, made with eSpeak NG 1.51 and this package's encoder:
//   espeak-ng -v en-us -s 150 -a 80 -w sample.wav \
//     "Some of the packets of this call never arrived. The decoder fills each gap from the voice around it."
//   voxmend encode sample.wav -o sample.g722
import { readFileSync } from 'node:fs';
import { createDecoder } from 'voxmend';
import { WavWriter } from 'voxmend/recording';

const PACKET_BYTES = 160; // 20 ms

const stream = readFileSync(new URL('sample.g722', import.meta.url));
const packets = Array.from({ length: Math.floor(stream.length / PACKET_BYTES) }, (_, index) =>
  stream.subarray(index * PACKET_BYTES, (index + 1) * PACKET_BYTES),
);
// Of every 25 packets, the network loses one alone and two in a row.
const arrived = packets.map((packet, index) => ([7, 18, 19].includes(index % 25) ? null : packet));

/**
 * @param {import('voxmend').Concealment} concealment
 * @param {string} path
 * @returns {import('voxmend').DecoderStats}
 */
function decodeToWav(concealment, path) {
  const decoder = createDecoder({ codec: 'g722', concealment });
  const wav = new WavWriter(path, { sampleRate: decoder.sampleRate, channels: 1 });
  // `null` is a lost packet. `next` shows the concealer where the gap has to end.
  arrived.forEach((packet, index) => wav.write(decoder.decodeFrame(packet, { next: arrived[index + 1] })));
  wav.commit();
  return decoder.stats;
}

decodeToWav('silence', 'demo-unconcealed.wav');
const { concealedPackets, concealmentEvents, totalSamples } = decodeToWav('auto', 'demo-concealed.wav');

console.log(`Decoded examples/sample.g722: ${(totalSamples / 16000).toFixed(2)} s of G.722 speech in ${packets.length} packets.
Lost ${concealedPackets} of them, in ${concealmentEvents} bursts.

Wrote demo-concealed.wav    with the losses concealed
Wrote demo-unconcealed.wav  with silence in their place, to compare

Try other losses, or your own file or capture:
  npx voxmend decode examples/sample.g722 -o out.wav --loss gilbert:20%,burst=3`);
