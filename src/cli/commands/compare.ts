import { basename } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { count } from '../../formats/words.js';
import { OutputFile } from '../../node/recording.js';
import { compareConcealers, MAX_INPUT_SECONDS, MAX_PAGE_SECONDS, renderComparison } from '../../report/index.js';
import type { ComparisonOptions } from '../../report/index.js';
import { withInput } from '../io/files.js';
import { report, showProgress } from '../io/messages.js';
import * as shared from '../options/shared.js';

const MAX_CURVES = 8;

type CompareFlags = shared.SharedFlags & Omit<ComparisonOptions, 'loss'>;

const HELP = `
The page holds at most ${MAX_PAGE_SECONDS} s, of an input of at most an hour.

Examples:
  voxmend compare speech.wav --loss gilbert:10%,burst=3 -o compare.html
  voxmend compare call.pcap --ssrc 043daaba --start 60 --duration 20 -o compare.html
  voxmend compare speech.g722 --loss lost.txt --muting sigmoid --muting curve.json -o compare.html`;

function addNames(text: string, names: string[] = []): string[] {
  return [...new Set([...names, ...text.split(',').map((name) => name.trim())])];
}

function addCurve(curve: string, curves: string[] = []): string[] {
  if (curves.length === MAX_CURVES) throw new InvalidArgumentError(`A page holds at most ${MAX_CURVES} curves.`);
  return [...new Set([...curves, curve])];
}

function compare(path: string, flags: CompareFlags): Promise<void> {
  const output = new OutputFile(flags.output, [path, flags.loss, flags.model, ...(flags.muting ?? [])]);
  return withInput(path, { format: flags.format, quiet: true }, async (file, name) => {
    const { loss, payloadTypes } = await shared.readPacketOptions(file, name, flags);
    const comparison = await compareConcealers(
      file,
      { ...flags, loss, payloadTypes, enhancer: flags.enhancer ? undefined : false },
      (done, total) => flags.quiet || showProgress(`Decoding ${Math.floor((100 * done) / total)}%`),
    );
    const { input, longestBurstMs, excerpt, tracks } = comparison;
    const facts: Record<string, string> = { ...comparison.facts };
    if (flags.loss !== undefined) facts['Simulated loss'] = basename(flags.loss);
    if (flags.seed !== undefined) facts.Seed = `${flags.seed}`;
    for (const piece of renderComparison({ ...comparison, facts }, basename(name))) output.write(piece);
    output.commit();

    const { codec, ptime, sampleRate, packets, expectedPackets, lostPackets, lostPercent, bursts } = input;
    const names = tracks.map((track) => track.name);
    const lines = [
      `Read ${name} (${input.description}): ${facts.Length}`,
      `Lost ${facts.Lost} of ${count(expectedPackets, 'packet')}, in ${count(bursts, 'burst')}`,
      `Wrote ${output.name} (${(output.byteLength / 1e6).toFixed(1)} MB): ${names.join(', ')}`,
    ];
    const source = { input: path, output: flags.output, codec, ptime, sampleRate };
    const part = { startSeconds: excerpt.first / sampleRate, seconds: (excerpt.end - excerpt.first) / sampleRate };
    const losses = { packets, expectedPackets, lostPackets, lostPercent, bursts, longestBurstMs };
    report(flags, lines.join('\n'), { ...source, ...part, ...losses, tracks: names });
  });
}

export function compareCommand(): Command {
  const command = new Command('compare')
    .summary('write a page on which to hear and see every concealer')
    .description('Write one self-contained HTML page that plays and draws the input as each concealer decodes it.')
    .argument('<input>', 'any file or capture that decode reads; - for standard input')
    .addOption(shared.outputOption('the HTML file to write'))
    .option('--concealment <names>', "only these concealers, with commas between (default: all the codec's)", addNames)
    .option('--muting <curve>', 'add appendix-iv with this curve, as decode takes it; may be repeated', addCurve)
    .option('--model <file>', 'add the concealer that takes this model file')
    .option('--no-enhancer', "turn off iLBC's enhancer")
    .option('--start <s>', 'where in the input the page starts (default: 0)', shared.seconds(0, MAX_INPUT_SECONDS))
    .option('--duration <s>', `how much it holds (default: ${MAX_PAGE_SECONDS})`, shared.seconds(0.1, MAX_PAGE_SECONDS))
    .addHelpText('after', `${shared.LOSS_HELP}\n${HELP}`)
    .action(compare);
  return shared.addOptions(
    command,
    'loss',
    'seed',
    'ssrc',
    'payloadType',
    'ptime',
    'bitrate',
    'format',
    'json',
    'quiet',
  );
}
