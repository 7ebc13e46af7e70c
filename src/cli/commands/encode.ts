import { extname } from 'node:path';
import { Command, Option } from 'commander';
import { duration } from '../../formats/words.js';
import { ENCODED_FORMATS, encodeFile, type EncodeFileOptions } from '../../node/recording.js';
import { nameOfOutput, withInput } from '../io/files.js';
import { report } from '../io/messages.js';
import * as shared from '../options/shared.js';

type EncodeFlags = Omit<shared.SharedFlags, 'format'> & Pick<EncodeFileOptions, 'format'>;

const EXAMPLES = `
Examples:
  voxmend encode speech.wav -o speech.g722
  voxmend encode speech.wav -o speech.lbc --ptime 30
  voxmend encode speech.wav -o speech.g192 --ptime 10 --bitrate 56000
  ffmpeg -i talk.mp3 -f wav - | voxmend encode - -o - --format lbc > talk.lbc`;

function encode(path: string, flags: EncodeFlags): Promise<void> {
  const { output, format, ptime, bitrate, quiet } = flags;
  // Signed linear audio has no header, so only its name tells it. All else must be WAV.
  return withInput(
    path,
    { format: /^\.sli?n\d*$/i.test(extname(path)) ? undefined : 'wav', quiet },
    async (file, name) => {
      const { inputDescription, description, ...encoded } = await encodeFile(file, output, {
        format,
        ptime,
        bitrate,
      });
      const wrote = `Wrote ${nameOfOutput(output)} (${description}): ${duration(encoded.seconds)}, ${encoded.bytes} bytes`;
      report(flags, `Read ${name} (${inputDescription})\n${wrote}`, { input: path, output, ...encoded });
    },
  );
}

export function encodeCommand(): Command {
  const command = new Command('encode')
    .summary('encode a WAV file as G.722, iLBC or G.711')
    .description("Encode a WAV file of any rate, depth and channel count. The output's name chooses the format.")
    .argument('<input>', 'a WAV or .sln file, or - for standard input')
    .addOption(shared.outputOption('the .g722, .lbc, .g192, .wav (G.722), .ulaw or .alaw file to write'))
    .addOption(new Option('--format <name>', "the output's format; g722 for a pipe").choices(ENCODED_FORMATS))
    .option('--ptime <ms>', 'frame length of iLBC (20 or 30) or G.192 (default: 20)', shared.parsePtime)
    .addHelpText('after', EXAMPLES)
    .action(encode);
  return shared.addOptions(command, 'bitrate', 'json', 'quiet');
}
