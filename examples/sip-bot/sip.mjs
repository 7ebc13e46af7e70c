// Signalling, by JsSIP. It expects a browser, so it is given UDP for its WebSocket, and plain RTP for its WebRTC.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import JsSIP from 'jssip';
import { createAnswer, createOffer } from 'voxmend';

/**
 * @typedef {{ sdp: string, host: string, hangUp(): void }} Call
 * @typedef {{ port: number, sender: import('voxmend').RtpSender, renegotiate(sdp: [theirs: string, ours: string]): void, stop(): void }} Media
 * @typedef {{ host: string, hangUp(): void, onCall(call: Call): Promise<Media> }} Settings
 */

const REMEMBERED_CALLS = 10_000;

/** As much of an `RTCPeerConnection` as JsSIP uses to answer. */
class PlainConnection extends EventTarget {
  iceGatheringState = 'complete';
  localDescription = { sdp: '' };
  #settings;
  /** @type {Promise<Media> | undefined} */
  #media;

  /** @param {Settings} settings */
  constructor(settings) {
    super();
    this.#settings = settings;
  }

  /** What this throws, JsSIP answers with 488. @param {{ type: string, sdp: string }} description */
  async setRemoteDescription({ type, sdp }) {
    const { host, hangUp, onCall } = this.#settings;
    const media = await (this.#media ??= onCall({ sdp, host, hangUp }));
    const previous = this.localDescription.sdp;
    const ours = type === 'offer' ? createAnswer(sdp, { host, port: media.port, previous }) : previous;
    media.renegotiate([sdp, ours]);
    this.localDescription = { sdp: ours };
  }

  /** For a re-INVITE without SDP, which is how many phones resume a held call. The answer comes in their ACK. */
  async createOffer() {
    const { port } = await /** @type {Promise<Media>} */ (this.#media);
    const sdp = createOffer({ host: this.#settings.host, port, previous: this.localDescription.sdp });
    return (this.localDescription = { sdp });
  }

  createAnswer = async () => this.localDescription;
  setLocalDescription = async () => {};
  getSenders = () => [];
  close = () => this.#media?.then((media) => media.stop(), console.error);
}

Object.assign(globalThis, { window: globalThis, RTCPeerConnection: PlainConnection, RTCSessionDescription: Object });

/** @type {(udp: import('node:dgram').Socket) => import('jssip').Socket} Each call's messages go where it came from. */
function transportOn(udp) {
  /** @type {Map<string | undefined, import('node:dgram').RemoteInfo>} */
  const callers = new Map();
  const callId = (/** @type {string} */ message) => /^(?:Call-ID|i) *: *(\S+)/im.exec(message)?.[1];
  const { address, port } = udp.address();
  /** @type {import('jssip').Socket} */
  const transport = {
    via_transport: 'UDP',
    url: `udp://${address}:${port}`,
    sip_uri: `sip:${address}:${port}`,
    connect: () => transport.onconnect(),
    disconnect: () => udp.close(),
    isConnected: () => true,
    isConnecting: () => false,
    onconnect() {},
    ondisconnect() {},
    ondata() {},
    send(message) {
      const caller = callers.get(callId(String(message)));
      if (caller) udp.send(String(message), caller.port, caller.address);
      return caller !== undefined;
    },
  };
  udp.on('message', (bytes, source) => {
    const id = callId(String(bytes));
    if (id && !callers.has(id)) callers.set(id, source);
    if (callers.size > REMEMBERED_CALLS) callers.delete(callers.keys().next().value);
    transport.ondata(String(bytes));
  });
  return transport;
}

/**
 * Answers every call that comes with an offer.
 * @param {import('voxmend/node').UdpAddress} address
 * @param {Settings['onCall']} onCall
 * @returns {Promise<string>} The URI to call.
 */
export async function answerCalls({ host, port }, onCall) {
  const udp = createSocket('udp4').bind(port, host);
  await once(udp, 'listening');
  const uri = `sip:bot@${host}:${udp.address().port}`;
  const agent = new JsSIP.UA({ sockets: [transportOn(udp)], uri, contact_uri: uri, register: false });
  agent.on('newRTCSession', (/** @type {import('jssip/lib/UA.js').RTCSessionEvent} */ { session, request }) => {
    if (!request.body) return session.terminate({ status_code: 488 });
    const pcConfig = { host, onCall, hangUp: () => session.isEnded() || session.terminate() };
    session.answer({
      pcConfig: /** @type {RTCConfiguration} */ (pcConfig),
      mediaConstraints: { audio: false, video: false },
    });
  });
  agent.start();
  return uri;
}
