import { Command } from 'commander';
import { listStreams } from '../../node/recording.js';
import { withInput } from '../io/files.js';
import { report } from '../io/messages.js';
import * as shared from '../options/shared.js';
import { describeStreams } from './stream-table.js';

const EXAMPLES = `
Examples:
  voxmend streams call.pcap
  voxmend streams trunk.pcapng.gz --json`;

function list(path: string, flags: Pick<shared.SharedFlags, 'payloadType' | 'json'>): Promise<void> {
  return withInput(path, { format: 'capture' }, async (file) => {
    const streams = await listStreams(file, { payloadTypes: flags.payloadType });
    report(flags, describeStreams(streams), { input: path, streams });
  });
}

export function streamsCommand(): Command {
  const command = new Command('streams')
    .summary('list the RTP streams of a capture')
    .description('List the RTP streams of a capture, with their calls, codecs, losses, jitter and estimated MOS.')
    .argument('<capture>', 'a pcap or pcapng file, also gzipped; - for standard input')
    .addHelpText('after', EXAMPLES)
    .action(list);
  return shared.addOptions(command, 'payloadType', 'json');
}
