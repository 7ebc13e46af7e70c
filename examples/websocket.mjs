// node examples/websocket.mjs [port]
// Echoes calls that come over a WebSocket as μ-law frames in JSON, as several telephony services send them:
//   { "event": "media", "streamSid": "...", "media": { "timestamp": "20", "payload": "<base64>" } }
// The receiver evens out the bursts of TCP, and conceals the frames that the service lost. It needs `npm install ws`.
import { RtpReceiver, RtpSender } from 'voxmend';
import { startPacer } from 'voxmend/node';
import { WebSocketServer } from 'ws';

const server = new WebSocketServer({ host: '127.0.0.1', port: Number(process.argv[2] ?? 8080), maxPayload: 65536 });
server.on('listening', () => console.log(`Listening on port ${Object(server.address()).port}`));

server.on('connection', (socket) => {
  const receiver = new RtpReceiver({ sampleRate: 8000 });
  // `sampleRate` is that of what you write. For speech synthesis at 24 kHz, give 24000, and the sender resamples it.
  const sender = new RtpSender({ codec: 'pcmu', sampleRate: 8000 });
  /** @type {string | undefined} */
  let streamSid;

  socket.on('message', (text) => {
    try {
      const message = JSON.parse(String(text));
      if (message.event !== 'media') return;
      streamSid = message.streamSid;
      const frame = { codec: /** @type {const} */ ('pcmu'), timestampMs: Number(message.media.timestamp) };
      receiver.pushFrame(Buffer.from(message.media.payload, 'base64'), frame, performance.now());
    } catch (error) {
      console.error(error);
      socket.close(1007, 'Not a frame of audio');
    }
  });

  const stop = startPacer(receiver.frameMs, (nowMs) => {
    if (!streamSid) return;
    sender.write(receiver.pull(nowMs)); // A bot would recognise this, and write its own speech.
    for (let frame; (frame = sender.pullFrame(nowMs));) {
      const payload = Buffer.from(frame.payload).toString('base64');
      socket.send(JSON.stringify({ event: 'media', streamSid, media: { payload } }));
    }
  });
  socket.on('close', stop).on('error', console.error);
});
