import { basename } from 'node:path';
import { Command } from 'commander';
import { FormatError, OutputFile, readCalls, type Capture } from '../../node/recording.js';
import { CallReport, renderCallReport } from '../../report/index.js';
import { firstSsrcOf, outputPaths, withInput } from '../io/files.js';
import { report as printResult } from '../io/messages.js';
import * as shared from '../options/shared.js';

const MAX_CALLS = 100;
/** A call's audio takes up to 12 MB until its page is written, and each batch reads the capture twice. */
const CALLS_AT_ONCE = 10;

const HELP = `
Each call gets a page of its own, for up to ${MAX_CALLS} calls. A long call has audio only around its worst moments.

Examples:
  voxmend report call.pcap -o call.html
  voxmend report trunk.pcapng.gz --ssrc 043daaba -o call.html --json`;

async function* decodeReports(found: Capture): AsyncGenerator<CallReport> {
  for (let first = 0; first < found.calls.length; first += CALLS_AT_ONCE) {
    const batch = found.calls.slice(first, first + CALLS_AT_ONCE);
    const reports = new Map(batch.map((call) => [call, new CallReport(call)]));
    await found.decode({ concealment: 'silence' }).into(({ call }) => reports.get(call)?.withHoles);
    await found.decode().into(({ call }) => reports.get(call)?.concealed);
    yield* reports.values();
  }
}

function describe(report: CallReport, output: OutputFile): string[] {
  const sides = report.call.sides.flatMap(({ estimatedMos }, side) => {
    const { rating, headline, findings } = report.verdict(side);
    const score = rating === 'silent' ? '' : ` (MOS ${estimatedMos?.toFixed(1)})`;
    const lines = [headline + score, ...findings].map((line) => `  ${line}`);
    return [`${report.nameOf(side)}, ${report.addressOf(side)}`, ...lines];
  });
  const audio = report.isWhole ? '' : ', with only part of the audio, since the call is long';
  return [...sides, `Wrote ${output.name} (${(output.byteLength / 1e6).toFixed(1)} MB)${audio}`];
}

function factsOf(report: CallReport, output: OutputFile): object {
  const { call, moments, clips } = report;
  return {
    output: output.path,
    ...call,
    sides: call.sides.map((side, index) => ({ verdict: report.verdict(index), ...side })),
    worstMoments: moments,
    audio: clips.map(({ start, end }) => ({ startSeconds: start, seconds: end - start })),
  };
}

function writeReports(path: string, flags: shared.SharedFlags): Promise<void> {
  return withInput(path, { format: 'capture', quiet: flags.quiet }, async (file, name) => {
    const found = await readCalls(file, { ssrc: flags.ssrc, payloadTypes: flags.payloadType });
    if (found.calls.length > MAX_CALLS) {
      const advice = 'Choose one with --ssrc, from those that "voxmend streams" lists';
      throw new FormatError(`it has ${found.calls.length} calls, and the limit is ${MAX_CALLS}. ${advice}`);
    }
    const paths = outputPaths(flags.output, found.calls, firstSsrcOf, 'call');
    const written: { output: OutputFile; text: string; facts: object }[] = [];
    for await (const report of decodeReports(found)) {
      const output = new OutputFile(paths.get(report.call) as string, [path]);
      // A page gets the warnings about the file, but not those about streams, which may be other people's calls.
      output.write(Buffer.from(renderCallReport(report, basename(name), file.damage)));
      output.close();
      written.push({ output, text: describe(report, output).join('\n'), facts: factsOf(report, output) });
    }
    for (const { output } of written) output.commit();
    const text = written.map((each) => each.text).join('\n\n');
    printResult(flags, text, { input: path, calls: written.map(({ facts }) => facts) });
  });
}

export function reportCommand(): Command {
  const command = new Command('report')
    .summary('write a page that says how good a call was, and plays it')
    .description(
      'Write one self-contained HTML page with a verdict on each side of a call, its timeline and its audio.',
    )
    .argument('<capture>', 'a pcap or pcapng file, also gzipped; - for standard input')
    .addOption(shared.outputOption('the HTML file to write'))
    .addHelpText('after', HELP)
    .action(writeReports);
  return shared.addOptions(command, 'ssrc', 'payloadType', 'json', 'quiet');
}
