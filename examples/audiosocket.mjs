// node examples/audiosocket.mjs [port]
// The far end of Asterisk's AudioSocket. It plays a prompt, stops it on a key, and records each call in UUID.sln16.
// Call it from the dialplan:
//   same => n,AudioSocket(${UUID()},127.0.0.1:9092)
// Each message on the TCP connection is a byte for its kind, two for its length, and then the payload.
import { createWriteStream } from 'node:fs';
import { createServer } from 'node:net';
import { RtpReceiver, RtpSender } from 'voxmend';
import { createPcmStream, startPacer } from 'voxmend/node';
import { speech } from './speaker.mjs';

const HEADER_BYTES = 3;
const [HANG_UP, UUID, KEY] = [0x00, 0x01, 0x03];
const UUID_BYTES = 16;
/** The kinds that carry s16le at a rate that the receiver takes. @type {Partial<Record<number, number>>} */
const SAMPLE_RATES = { 0x10: 8000, 0x12: 16000, 0x13: 24000, 0x14: 32000, 0x16: 48000 };

/**
 * TCP cuts and joins messages as it likes.
 * @param {AsyncIterable<Buffer>} socket
 * @returns {AsyncGenerator<{ kind: number, payload: Buffer }>}
 */
async function* messagesOf(socket) {
  let bytes = Buffer.alloc(0);
  for await (const chunk of socket) {
    bytes = Buffer.concat([bytes, chunk]);
    while (bytes.length >= HEADER_BYTES && bytes.length >= HEADER_BYTES + bytes.readUInt16BE(1)) {
      const end = HEADER_BYTES + bytes.readUInt16BE(1);
      yield { kind: bytes[0], payload: bytes.subarray(HEADER_BYTES, end) };
      bytes = bytes.subarray(end);
    }
  }
}

/**
 * @param {import('node:net').Socket} socket
 * @returns {Promise<void>}
 */
async function serve(socket) {
  const receiver = new RtpReceiver({ sampleRate: 16000 });
  const heard = createPcmStream(receiver);
  // Every version of Asterisk plays 8 kHz. It hangs up on a quiet connection, so silence follows the prompt.
  const sender = new RtpSender({ codec: 'pcm', clockRate: 8000, sampleRate: 16000, idle: 'silence' });
  sender.write(speech);
  const stopSending = startPacer(sender.frameMs, (nowMs) => {
    for (let frame; socket.writable && (frame = sender.pullFrame(nowMs));) {
      const { payload } = frame;
      socket.write(Buffer.concat([Buffer.of(0x10, payload.length >> 8, payload.length), payload]));
    }
  });
  try {
    for await (const { kind, payload } of messagesOf(socket)) {
      const sampleRate = SAMPLE_RATES[kind];
      if (sampleRate) receiver.pushFrame(payload, { codec: 'pcm', sampleRate }, performance.now());
      else if (kind === KEY) sender.clear();
      else if (kind === HANG_UP) break;
      else if (kind === UUID && !heard.readableFlowing) {
        const path = `${payload.toString('hex', 0, UUID_BYTES)}.sln16`;
        const file = heard.pipe(createWriteStream(path));
        file.on('finish', () => console.log(`Recorded ${path}`)).on('error', console.error);
      }
    }
  } finally {
    stopSending();
    heard.stop();
  }
}

const server = createServer({ noDelay: true }, (socket) => serve(socket).catch(console.error));
server.listen(Number(process.argv[2] ?? 9092), '127.0.0.1', () => {
  console.log(`Listening on port ${Object(server.address()).port}`);
});
