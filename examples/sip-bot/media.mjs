// One call's audio: plays a prompt, stops it on a key, and records the caller as 16 kHz s16le.
import { RtpReceiver, RtpSender } from 'voxmend';
import { createPcmStream, listenUdp, startPacer } from 'voxmend/node';

/** @import { Call, Media } from './sip.mjs' */

/**
 * @param {Call} call
 * @param {Int16Array} prompt
 * @param {'silence' | 'pause'} idle What to send after the prompt. Silence suits even a peer that ignores RTCP.
 * @returns {Promise<Media & { heard: import('node:stream').Readable, udp: import('voxmend/node').UdpListener }>}
 */
export async function startMedia({ sdp, host, hangUp }, prompt, idle = 'silence') {
  const sender = new RtpSender({ sdp, idle });
  const receiver = new RtpReceiver({ sdp, onTelephoneEventStart: () => sender.clear() });
  sender.write(prompt);
  const timeout = { timeoutMs: 30_000, onTimeout: () => sender.format.isHeld || hangUp() };
  // Only the host that the description names is heard. For callers behind a NAT, add `admit: 'first'`.
  const udp = await listenUdp(receiver, { host, port: 0, sender, remote: sender.format.remote, ...timeout });
  const heard = createPcmStream(receiver);
  const stopSending = startPacer(10, (nowMs) => {
    for (let datagram; (datagram = sender.pull(nowMs));) udp.send(datagram);
  });
  /** @type {Media['renegotiate']} */
  const renegotiate = (sdp) => {
    sender.setSdp(sdp);
    receiver.setSdp(sdp);
    udp.setPeer({ remote: sender.format.remote });
  };
  const stop = () => {
    stopSending();
    udp.close().then(() => heard.stop());
  };
  return { port: udp.port, sender, udp, heard, renegotiate, stop };
}
