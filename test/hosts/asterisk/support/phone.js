// As much of a SIP phone as a call over loopback needs (RFC 3261).
import { randomUUID } from 'node:crypto';
import { on } from 'node:events';

const HOST = '127.0.0.1';
const SIP_PORT = 5060;
const RESEND_MS = 500;
const PATIENCE_MS = 60_000;

export const PAYLOAD_TYPES = { pcmu: 0, pcma: 8, g722: 9, noise: 13, ilbc: 97, event: 101 };

/**
 * @typedef {'g722' | 'pcmu' | 'pcma' | 'ilbc'} Codec
 * @typedef {{ codec?: Codec, frameMs?: number }} Media
 * @typedef {Pick<import('./server.js').Asterisk, 'socket'>} Server
 */

/** @type {(message: string, name: string) => string | undefined} */
const header = (message, name) => message.match(new RegExp(`^${name}: (.*)`, 'im'))?.[1];

/** @type {(lines: string[], sdp?: string) => string} */
const sipMessage = (lines, sdp = '') =>
  [...lines, ...(sdp ? ['Content-Type: application/sdp'] : []), `Content-Length: ${sdp.length}`, '', sdp].join('\r\n');

/** @type {(port: number, media: Media, version?: number, direction?: string) => string} */
function describeMedia(port, { codec = 'g722', frameMs = 20 }, version = 1, direction = 'sendrecv') {
  const type = PAYLOAD_TYPES[codec];
  return [
    ...['v=0', `o=- 1 ${version} IN IP4 ${HOST}`, 's=-', `c=IN IP4 ${HOST}`, 't=0 0'],
    `m=audio ${port} RTP/AVP ${type} ${PAYLOAD_TYPES.event}`,
    `a=rtpmap:${type} ${codec.toUpperCase()}/8000`,
    ...(codec === 'ilbc' ? [`a=fmtp:${type} mode=${frameMs}`] : []),
    `a=rtpmap:${PAYLOAD_TYPES.event} telephone-event/8000`,
    ...[`a=ptime:${frameMs}`, `a=${direction}`, ''],
  ].join('\r\n');
}

/** Says OK to each request that comes, with `sdp` for an INVITE. */
function acceptRequests(/** @type {import('node:dgram').Socket} */ sip, /** @type {string} */ sdp) {
  sip.on('message', (bytes) => {
    const message = String(bytes);
    if (/^(SIP\/2.0|ACK) /.test(message)) return;
    const copied = ['Via', 'From', 'To', 'Call-ID', 'CSeq'].map((name) => `${name}: ${header(message, name)}`);
    if (!copied[2].includes('tag=')) copied[2] += ';tag=called';
    const lines = ['SIP/2.0 200 OK', ...copied, `Contact: <sip:${HOST}:${sip.address().port}>`];
    sip.send(sipMessage(lines, message.startsWith('INVITE') ? sdp : ''), SIP_PORT, HOST);
  });
}

/** A socket for RTP, the datagrams that it has received, and when. */
export async function openMedia(/** @type {Server} */ asterisk, port = 0) {
  const rtp = await asterisk.socket(port);
  /** @type {Buffer[]} */
  const received = [];
  /** @type {number[]} */
  const arrivalsMs = [];
  rtp.on('message', (datagram) => received.push(datagram) && arrivalsMs.push(performance.now()));
  return { rtp, received, arrivalsMs };
}

/** @type {(message: string) => number} */
const mediaPortIn = (message) => Number(message.match(/^m=audio (\d+)/m)?.[1]);

/**
 * A phone that answers `Dial(PJSIP/ulaw/sip:127.0.0.1:PORT)`. It can send once it has been called.
 * @param {Server} asterisk
 * @param {number} port
 * @param {Media} media
 */
export async function answerAt(asterisk, port, media) {
  const [sip, { rtp, received, arrivalsMs }] = await Promise.all([asterisk.socket(port), openMedia(asterisk)]);
  acceptRequests(sip, describeMedia(rtp.address().port, media));
  const phone = {
    /** Where Asterisk takes RTP. */
    port: 0,
    rtp,
    received,
    arrivalsMs,
    send: (/** @type {Uint8Array} */ datagram) => rtp.send(datagram, phone.port, HOST),
    close: () => [sip, rtp].forEach((socket) => socket.close()),
  };
  sip.on('message', (bytes) => (phone.port ||= mediaPortIn(String(bytes))));
  return phone;
}

/**
 * Calls an extension, and resolves once it has answered.
 * @param {Server} asterisk
 * @param {string} extension
 * @param {Media & { from?: string }} [media] `from` is the dialplan's caller ID.
 */
export async function dial(asterisk, extension, { from = 'phone', ...media } = {}) {
  const [sip, { rtp, received, arrivalsMs }] = await Promise.all([asterisk.socket(), openMedia(asterisk)]);
  const [here, uri, callId] = [`${HOST}:${sip.address().port}`, `sip:${extension}@${HOST}`, randomUUID()];
  let to = `<${uri}>`;
  let sequence = 0;
  acceptRequests(sip, describeMedia(rtp.address().port, media));

  /** @type {(method: string, sdp?: string) => string} */
  const compose = (method, sdp) =>
    sipMessage(
      [
        ...[`${method} ${uri} SIP/2.0`, `Via: SIP/2.0/UDP ${here};branch=z9hG4bK${randomUUID()}`, 'Max-Forwards: 70'],
        ...[`From: <sip:${from}@${here}>;tag=caller`, `To: ${to}`, `Call-ID: ${callId}`, `CSeq: ${sequence} ${method}`],
        `Contact: <sip:${from}@${here}>`,
      ],
      sdp,
    );

  /** @type {(method: string, sdp?: string) => Promise<string>} The final response. */
  async function request(method, sdp) {
    sequence++;
    const message = compose(method, sdp);
    const send = () => sip.send(message, SIP_PORT, HOST);
    const resending = setInterval(send, RESEND_MS);
    const stop = () => clearInterval(resending);
    sip.once('close', stop);
    try {
      send();
      for await (const [bytes] of on(sip, 'message', { close: ['close'], signal: AbortSignal.timeout(PATIENCE_MS) })) {
        const response = String(bytes);
        if (/^SIP\/2.0 [2-6]/.test(response) && header(response, 'CSeq') === `${sequence} ${method}`) return response;
      }
      throw new Error('The socket has closed');
    } finally {
      stop();
      sip.off('close', stop);
    }
  }

  /** @type {(direction: string) => Promise<string>} The answer's SDP. */
  async function offer(direction) {
    const response = await request('INVITE', describeMedia(rtp.address().port, media, sequence + 1, direction));
    if (!response.startsWith('SIP/2.0 200')) throw new Error(`Asterisk refused the call:\n${response}`);
    to = header(response, 'To') ?? to;
    sip.send(compose('ACK'), SIP_PORT, HOST);
    return response.slice(response.indexOf('\r\n\r\n') + 4);
  }

  const sdp = await offer('sendrecv');
  const port = mediaPortIn(sdp);
  return {
    sdp,
    /** Where Asterisk takes RTP. */
    port,
    rtp,
    received,
    arrivalsMs,
    send: (/** @type {Uint8Array} */ datagram) => rtp.send(datagram, port, HOST),
    change: (/** @type {Media} */ other) => ((media = other), offer('sendrecv')),
    hold: () => offer('sendonly'),
    resume: () => offer('sendrecv'),
    async hangUp() {
      await request('BYE');
      sip.close();
      rtp.close();
    },
  };
}

/** @typedef {Awaited<ReturnType<typeof dial>>} Call */
