import { setTimeout as sleep } from 'node:timers/promises';
import { Command, Option } from 'commander';
import { count } from '../../formats/words.js';
import { listenUdp, startPacer } from '../../node/index.js';
import { LiveRecorder, readSdpFile } from '../../node/recording.js';
import { describeWav, warnOfOtherFormat } from '../io/files.js';
import { printNote, report, showProgress, warnAbout } from '../io/messages.js';
import { onInterrupt } from '../io/signals.js';
import { addConcealmentOptions, readConcealmentOptions, type ConcealmentFlags } from '../options/concealment.js';
import * as shared from '../options/shared.js';
import { describeRecording } from './summaries.js';

/** Packets that were sent before Ctrl-C may still wait in the socket. */
const LINGER_MS = 50;
const POLL_MS = 100;
const MAX_SECONDS = 7 * 24 * 3600;

interface ListenFlags extends ConcealmentFlags, Omit<shared.SharedFlags, 'bitrate'> {
  port: number;
  host: string;
  duration?: number;
  idle?: number;
  sdp?: string;
}

const EXAMPLES = `
Examples:
  voxmend listen --port 5004 -o call.wav
  voxmend listen --port 5004 --host 0.0.0.0 --idle 5 -o call.wav
  voxmend listen --port 5004 --playout -o - | ffplay -
To send it something:
  ffmpeg -re -i talk.mp3 -ar 16000 -ac 1 -c:a g722 -f rtp rtp://127.0.0.1:5004`;

/** Returns the address at which it listened, once it is told to stop or a limit is reached. */
async function receive(recorder: LiveRecorder, flags: ListenFlags): Promise<string> {
  let [packets, lastPacketMs] = [0, Infinity];
  let isStopped = false;
  let failure: Error | undefined;
  onInterrupt(() => (isStopped = true));
  function push(datagram: Uint8Array, arrivalMs: number): void {
    if (recorder.push(datagram, arrivalMs)) [packets, lastPacketMs] = [packets + 1, arrivalMs];
  }
  const udp = await listenUdp(
    { push },
    { port: flags.port, host: flags.host, onError: (error) => (failure ??= error) },
  );
  const stopClock = startPacer(20, (nowMs) => recorder.tick(nowMs));
  const address = `${udp.host.includes(':') ? `[${udp.host}]` : udp.host}:${udp.port}`;
  if (!flags.quiet) printNote(`Listening on ${address}. Press Ctrl-C to stop.`);

  const { duration = Infinity, idle = Infinity } = flags;
  const endMs = performance.now() + 1000 * duration;
  while (
    !isStopped &&
    !failure &&
    !recorder.hasFailed &&
    performance.now() < Math.min(endMs, lastPacketMs + 1000 * idle)
  ) {
    await sleep(POLL_MS);
    if (!flags.quiet) showProgress(`Received ${count(packets, 'packet')}`);
  }
  await sleep(LINGER_MS);
  stopClock();
  await udp.close();
  if (failure) throw failure;
  if (packets === 0) warnAbout(address)('no RTP arrived. To hear from other machines, add --host 0.0.0.0');
  return address;
}

async function listen(flags: ListenFlags): Promise<void> {
  const { output, ssrc, playout, payloadType: payloadTypes } = flags;
  const concealment = await readConcealmentOptions(flags);
  const sdp = flags.sdp === undefined ? undefined : await readSdpFile(flags.sdp);
  const inputs = [flags.sdp, flags.muting, flags.model];
  const recorder = new LiveRecorder(output, {
    ...concealment,
    sdp,
    payloadTypes,
    ssrc,
    playout,
    inputs,
    onWarning: warnAbout(output),
  });
  warnOfOtherFormat(output);
  const address = await receive(recorder, flags);
  const recording = recorder.end();
  const heard = recording.ssrc === null ? '' : `${describeRecording(recording, `to ${address}`)}\n`;
  report(flags, heard + describeWav(output, recording), { address, output, ...recording });
}

export function listenCommand(): Command {
  const seconds = shared.seconds(0.1, MAX_SECONDS);
  const command = new Command('listen')
    .summary('record RTP from a UDP port')
    .description('Record one RTP stream from a UDP port as 16-bit WAV, and conceal its lost packets. Ctrl-C ends it.')
    .addOption(
      new Option('--port <n>', 'the UDP port; 0 takes a free one')
        .argParser(shared.wholeNumber(0, 65535))
        .makeOptionMandatory(),
    )
    .addOption(shared.outputOption('the WAV file to write'))
    .option('--host <address>', 'the local address; 0.0.0.0 or :: admits other machines', '127.0.0.1')
    .option('--duration <s>', 'stop after this long', seconds)
    .option('--idle <s>', 'stop when packets have come, and then none for this long', seconds)
    .option('--sdp <file>', 'take the payload types from a session description')
    .addHelpText('after', EXAMPLES)
    .action(listen);
  return shared.addOptions(addConcealmentOptions(command), 'payloadType', 'ssrc', 'playout', 'json', 'quiet');
}
