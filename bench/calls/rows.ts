// Live calls with no loss, each beside its floor.
import type { Row } from '../all/row.js';
import { runLoad } from './load.mjs';
import { openBareSockets, openCalls, timeCalls } from './two-way.js';

const CROWD = 2000;
const RATES = { g722: 16000, pcmu: 8000 };

/** The median tick of one call among these, in microseconds. */
export function tickAmong(calls: number, ticks: number): number {
  const { tickMs } = runLoad({ concealment: 'auto', calls, ticks: Math.ceil((ticks * 500) / calls), loss: 'none' });
  return (1000 * tickMs.sort((a, b) => a - b)[tickMs.length >> 1]) / calls;
}

export async function rows(ticks = 100): Promise<Row[]> {
  const common = { through: 'TypeScript', unit: 'µs' };
  const crowd = { ours: tickAmong(CROWD, ticks), theirs: tickAmong(1, ticks), beside: 'one call alone', mark: 1 / 1.5 };
  const result: Row[] = [{ ...common, ...crowd, feature: "A received call's tick", input: `${CROWD} G.722 calls` }];
  for (const codec of ['g722', 'pcmu'] as const) {
    const twoWay = { codec, sentRate: RATES[codec], receivedRate: RATES[codec], loss: 0, hasSockets: true };
    const [ours, theirs] = await timeCalls([await openCalls(twoWay), await openBareSockets(twoWay)], ticks);
    const costs = { ours, theirs, beside: 'bare dgram', mark: 1 / 1.4 };
    result.push({ ...common, ...costs, feature: "A two-way call's tick over UDP", input: `500 ${codec} calls` });
  }
  return result;
}
