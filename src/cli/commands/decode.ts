import { Command, Option } from 'commander';
import type { Codec } from '../../index.js';
import { decodeFile, FormatError, readCalls, readStreams, WavWriter } from '../../node/recording.js';
import type { AudioFormat, ConcealmentOptions, InputFile, ReadCallsOptions } from '../../node/recording.js';
import { describeWav, firstSsrcOf, outputPaths, warnOfOtherFormat, withInput } from '../io/files.js';
import { report, warnAbout } from '../io/messages.js';
import {
  addConcealmentOptions,
  checkCodecs,
  readConcealmentOptions,
  type ConcealmentFlags,
} from '../options/concealment.js';
import * as shared from '../options/shared.js';
import { describeCall, describeFile, describeRecording } from './summaries.js';

type DecodeFlags = shared.SharedFlags & ConcealmentFlags;

interface Job {
  readonly file: InputFile;
  readonly name: string;
  readonly flags: DecodeFlags;
  readonly packets: ReadCallsOptions;
  readonly concealment: ConcealmentOptions;
  checkCodecs(codecs: Codec[]): void;
  openWav(path: string, format: AudioFormat): WavWriter;
}

/** The text for people, and the fields for `--json`. */
type Result = [text: string, data: object];

const EXAMPLES = `
A capture with several streams gives a file for each, such as call-043DAABA.wav.
With --stereo it gives one for each call, and --ssrc chooses the call that has that stream.

Examples:
  voxmend decode call.pcap --stereo -o call.wav
  voxmend decode call.pcap -o call.wav
  voxmend decode call.pcap -o heard.wav --ssrc 043DAABA --playout
  voxmend decode call.pcap -o repaired.wav --concealment bin2bin
  voxmend decode speech.g722 -o speech.wav --loss gilbert:10%,burst=3
  voxmend decode speech.lbc -o speech.wav --loss lost.txt --lookahead
  ffmpeg -i talk.mp3 -f wav - | voxmend decode - -o - --loss random:5% | ffplay -`;

async function decodeAudioFile({ file, name, flags, packets: { loss }, concealment, ...job }: Job): Promise<Result> {
  const { output, ptime } = flags;
  // Losses that are laid over a file stand for those of a live call, which may not have the next packet in time.
  const lookahead = flags.lookahead ?? (loss ? false : undefined);
  let wav: WavWriter | undefined;
  const recording = await decodeFile(file, { ...concealment, lookahead, ptime, loss }).into((format) => {
    job.checkCodecs([format.codec]);
    return (wav = job.openWav(output, format));
  });
  wav?.commit();
  return [`${describeFile(name, recording)}\n${describeWav(output, recording)}`, { output, ...recording }];
}

async function decodeStreams({ file, flags, packets, concealment, ...job }: Job): Promise<Result> {
  const { streams, decode } = await readStreams(file, packets);
  job.checkCodecs(streams.flatMap(({ codecs }) => codecs));
  const paths = outputPaths(flags.output, streams, ({ ssrc }) => ssrc, 'stream');
  const wavs = new Map<object, WavWriter>();
  const recordings = await decode({ ...concealment, playout: flags.playout }).into(({ stream, ...format }) =>
    wavs.set(stream, job.openWav(paths.get(stream) as string, format)).get(stream),
  );
  const written = recordings.flatMap((recording, index) => {
    const wav = wavs.get(streams[index]) as WavWriter;
    if (recording) wav.commit();
    return recording ? { output: wav.file.path, ...recording } : [];
  });
  if (written.length === 0) throw new FormatError('nothing can be decoded');
  const texts = written.map((recording) => {
    const { source, destination, output, remark } = recording;
    const lines = [describeRecording(recording, `${source} → ${destination}`), describeWav(output, recording)];
    return [...lines, ...(remark ? [`The stream has another length in the capture: ${remark}`] : [])].join('\n');
  });
  return [texts.join('\n\n'), { streams: written }];
}

async function decodeCalls({ file, flags, packets, concealment, ...job }: Job): Promise<Result> {
  const { calls, decode } = await readCalls(file, packets);
  job.checkCodecs(
    calls.flatMap(({ sides }) => sides.flatMap(({ streams }) => streams.flatMap(({ codecs }) => codecs))),
  );
  const paths = outputPaths(flags.output, calls, firstSsrcOf, 'call');
  const wavs = new Map<object, WavWriter>();
  await decode(concealment).into(({ call, ...format }) =>
    wavs.set(call, job.openWav(paths.get(call) as string, format)).get(call),
  );
  const written = calls.map((call) => {
    const wav = wavs.get(call) as WavWriter;
    wav.commit();
    return { output: wav.file.path, samples: wav.samples, ...call, seconds: wav.seconds };
  });
  const texts = written.map((call) => `${describeCall(call)}\n${describeWav(call.output, call)}`);
  return [texts.join('\n\n'), { calls: written }];
}

async function decode(path: string, flags: DecodeFlags): Promise<void> {
  const concealment = await readConcealmentOptions(flags);
  await withInput(path, flags, async (file, name) => {
    const packets = await shared.readPacketOptions(file, name, flags);
    const run = file.format !== 'capture' ? decodeAudioFile : flags.stereo ? decodeCalls : decodeStreams;
    warnOfOtherFormat(flags.output);
    const [text, data] = await run({
      file,
      name,
      flags,
      packets,
      concealment,
      checkCodecs: (codecs) => checkCodecs(codecs, concealment, flags, warnAbout(name)),
      openWav: (output, format) => new WavWriter(output, format, [path, flags.loss, flags.muting, flags.model]),
    });
    report(flags, text, { input: path, format: file.format, ...data });
  });
}

export function decodeCommand(): Command {
  const command = new Command('decode')
    .summary('decode a file or a capture to WAV, and conceal its losses')
    .description('Decode a file or a capture to 16-bit WAV, and conceal its lost packets.')
    .argument('<input>', 'raw G.722 or G.711, .sln, iLBC, G.192, WAV, pcap or pcapng; - for standard input')
    .addOption(shared.outputOption('the WAV file to write'))
    .addOption(
      new Option('--stereo', 'of a capture: a file for each call, a side in each channel').conflicts('playout'),
    )
    .addHelpText('after', `${shared.LOSS_HELP}\n${EXAMPLES}`)
    .action(decode);
  shared.addOptions(addConcealmentOptions(command), 'loss', 'seed', 'ssrc', 'playout', 'payloadType');
  return shared.addOptions(command, 'ptime', 'bitrate', 'format', 'json', 'quiet');
}
