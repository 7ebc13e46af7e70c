// The example's bot, but it sends no RTP until a line on its input asks for some. At the end it prints its statistics.
import { createInterface } from 'node:readline';
import { startMedia } from '../../../examples/sip-bot/media.mjs';
import { answerCalls } from '../../../examples/sip-bot/sip.mjs';
import { PROMPT } from './script.js';

const uri = await answerCalls({ host: '127.0.0.1', port: 5070 }, async (call) => {
  const media = await startMedia(call, new Int16Array(0), 'pause');
  const { sender, udp } = media;
  const { send } = udp;
  // Three of its first packets are lost on the way.
  udp.send = (datagram) => [10, 11, 15].includes(sender.stats.packetsSent) || send(datagram);
  createInterface(process.stdin).on('line', (line) => {
    if (line === 'speak') sender.write(PROMPT.subarray(0, 8000));
    else console.log(`Stats ${JSON.stringify(udp.stats)}`);
  });
  media.heard.resume().on('end', () => console.log('Ended'));
  console.log(`Port ${udp.port}`);
  function renegotiate(pair) {
    media.renegotiate(pair);
    console.log(sender.format.isHeld ? 'Held' : `Sending to ${udp.remote.port}`);
  }
  return { ...media, renegotiate };
});
console.log(`Call ${uri}`);
