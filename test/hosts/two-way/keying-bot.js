// The example's bot, but it says what script.js has, and keeps what it heard.
import { buffer } from 'node:stream/consumers';
import { writeFile } from 'node:fs/promises';
import { startMedia } from '../../../examples/sip-bot/media.mjs';
import { answerCalls } from '../../../examples/sip-bot/sip.mjs';
import { DIGITS, PROMPT, REPLY } from './script.js';

const PAUSE = new Int16Array(8000);
const uri = await answerCalls({ host: '127.0.0.1', port: 5070 }, async (call) => {
  const media = await startMedia(call, PAUSE);
  for (const part of [PROMPT, PAUSE, DIGITS, PAUSE, REPLY, PAUSE, '#']) {
    if (typeof part === 'string') media.sender.sendDigits(part);
    else media.sender.write(part);
  }
  buffer(media.heard).then(async (heard) => {
    await writeFile(`heard-${media.sender.format.codec}.sln16`, heard);
    console.log(`Ended ${media.sender.format.codec} ${media.port}`);
  });
  // Asterisk's files hold only iLBC's 30 ms frames, which either side may insist on.
  return { ...media, renegotiate: (pair) => media.renegotiate(pair.map((sdp) => sdp.replace('mode=20', 'mode=30'))) };
});
console.log(`Call ${uri}`);
