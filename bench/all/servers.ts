// Recorded two-way calls through each server, with its module beside its stock codecs.
import { installAsterisk } from '../../test/hosts/asterisk/support/debian.js';
import { buildModule } from '../../test/hosts/asterisk/support/module.js';
import { loadFreeSwitch } from '../hosts/freeswitch.js';
import { loadAsterisk } from '../hosts/load.js';
import type { Row, Settings } from './row.js';

const FEATURE = 'recorded calls, 5% lost';
const CALLS = [20, 200];
const MARK = 1 / 1.15;

type Load = (hasModule: boolean, calls: number) => Promise<{ share: number }>;

const SERVERS: Readonly<Record<string, () => Promise<Load>>> = {
  async 'Asterisk 22'() {
    const installation = await installAsterisk(22);
    const module = await buildModule(installation);
    return (hasModule, calls) => loadAsterisk(installation, hasModule ? module : undefined, calls);
  },
  FreeSWITCH: async () => loadFreeSwitch,
};

export async function serverRows({ wants, leaveOut }: Settings): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [through, prepare] of wants(FEATURE) ? Object.entries(SERVERS) : []) {
    try {
      const load = await prepare();
      for (const calls of CALLS) {
        const [theirs, ours] = [(await load(false, calls)).share, (await load(true, calls)).share];
        const input = `${calls} calls`;
        rows.push({ feature: FEATURE, through, input, ours, beside: 'stock', theirs, unit: 'cores', mark: MARK });
      }
    } catch (error) {
      leaveOut(`${through}: ${(error as Error).message}`);
    }
  }
  return rows;
}
