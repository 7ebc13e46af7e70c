// node examples/werift-peer.mjs [seconds] > call.s16
// A WebRTC call over loopback. werift does ICE, DTLS and SRTP, and hands its G.722 packets to the receiver.
// The audio goes to standard output as 16 kHz s16le, unless that is a terminal.
import { RtpReceiver } from 'voxmend';
import { createPcmStream } from 'voxmend/node';
import { MediaStreamTrack, RTCPeerConnection, RTCRtpCodecParameters } from 'werift';
import { speak } from './speaker.mjs';

const [seconds = 3] = process.argv.slice(2).map(Number);

/** @returns {RTCPeerConnection} A peer that speaks only G.722, and only on loopback. */
function createPeer() {
  return new RTCPeerConnection({
    codecs: { audio: [new RTCRtpCodecParameters({ mimeType: 'audio/G722', clockRate: 8000, payloadType: 9 })] },
    iceServers: [],
    iceUseIpv4: false,
    iceUseIpv6: false,
    iceAdditionalHostAddresses: ['127.0.0.1'],
    iceInterfaceAddresses: { udp4: '127.0.0.1' },
  });
}

/**
 * @param {RTCPeerConnection} peer
 * @param {'offer' | 'answer'} type
 * @returns {Promise<{ type: 'offer' | 'answer', sdp: string }>} The description, with its candidates.
 */
async function describe(peer, type) {
  const description = await (type === 'offer' ? peer.createOffer() : peer.createAnswer());
  // With no `iceServers`, werift would still ask a public STUN server.
  for (const { connection } of peer.iceTransports) connection.stunServer = undefined;
  await peer.setLocalDescription(description);
  return { type, sdp: peer.localDescription?.sdp ?? '' };
}

const caller = createPeer();
const microphone = new MediaStreamTrack({ kind: 'audio' });
caller.addTransceiver(microphone, { direction: 'sendonly' });
const offer = await describe(caller, 'offer');

// The part that a server needs.
const callee = createPeer();
const receiver = new RtpReceiver({ sdp: offer.sdp, srtp: 'external' });
callee.onTrack.subscribe((track) => {
  track.onReceiveRtp.subscribe((packet) => receiver.push(packet.serialize(), performance.now()));
});
await callee.setRemoteDescription(offer);
const answer = await describe(callee, 'answer');
receiver.setSdp([offer.sdp, answer.sdp]);

const connected = [caller, callee].map((peer) => peer.connectionStateChange.watch((state) => state === 'connected'));
await caller.setRemoteDescription(answer);
await Promise.all(connected);

const audio = createPcmStream(receiver);
if (process.stdout.isTTY) audio.resume();
else audio.pipe(process.stdout);

await speak(seconds, (datagram) => microphone.writeRtp(datagram));
await Promise.all([caller.close(), callee.close()]);
audio.stop();

const { codec, packetsReceived, packetsLost, concealedSamples } = receiver.stats;
console.error(
  `${codec}: ${packetsReceived} packets, ${packetsLost} lost, ${Math.round(concealedSamples / 16)} ms concealed`,
);
