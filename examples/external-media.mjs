// node examples/external-media.mjs [port] > heard.sln16
// The far end of one of Asterisk's external media channels. It speaks once it hears Asterisk, and ends when that stops.
// Make the channel by ARI, and add it to a bridge:
//   POST /ari/channels/externalMedia?app=bot&external_host=127.0.0.1:4000&format=g722
// or from the dialplan: Dial(UnicastRTP/127.0.0.1:4000/c(g722))
import { RtpReceiver, RtpSender } from 'voxmend';
import { createPcmStream, listenUdp, startPacer } from 'voxmend/node';
import { speech } from './speaker.mjs';

// Such a channel has no SDP, so Asterisk hears only static payload types. It sends slin16, but ignores it coming back.
const receiver = new RtpReceiver();
const sender = new RtpSender({ codec: 'g722' });
const udp = await listenUdp(receiver, {
  port: Number(process.argv[2] ?? 4000),
  sender,
  admit: { host: '127.0.0.1' },
  timeoutMs: 2000,
  onTimeout: () => udp.remote && hangUp(),
});
console.error(`Listening on port ${udp.port}`);

const heard = createPcmStream(receiver);
heard.pipe(process.stdout);
sender.write(speech);
const stopSending = startPacer(sender.frameMs, (nowMs) => {
  for (let datagram; udp.remote && (datagram = sender.pull(nowMs));) udp.send(datagram);
});

/** @returns {Promise<void>} */
async function hangUp() {
  stopSending();
  await udp.close();
  heard.stop();
}
