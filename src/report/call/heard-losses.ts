// The losses that a side's listener had, which are not always those of the capture.
import type { Call, Loss, Side } from '../../capture/call.js';
import { round } from '../../formats/words.js';
import { sumOf } from '../../recording/summary.js';
import type { Span } from '../viewer/time.js';

/** A report comes this much after the last packet that it counts, at most. */
const REPORT_LAG_SECONDS = 1;
/** Audio stops and starts within this time of the SIP that says so. */
export const HOLD_SLACK_SECONDS = 1;

/** Audio that was lost within a span. That is all of the span if the capture shows the gap itself. */
export interface LostSpan extends Span {
  readonly lostMs: number;
  readonly gaps: number;
}

export const totalMsOf = (losses: readonly Loss[]): number => sumOf(losses, ({ durationMs }) => durationMs);

/** All the audio that the side's talker sent. */
export function sentMsOf({ receivedAudioMs, lostAudioMs, relay }: Side): number {
  return receivedAudioMs + lostAudioMs + totalMsOf(relay?.hiddenLosses ?? []);
}

export function spanOfLoss({ atSeconds, durationMs }: Loss): LostSpan {
  return { start: atSeconds, end: round(atSeconds + durationMs / 1000), lostMs: durationMs, gaps: 1 };
}

/** Those that the listener's reports do not count. Each report accounts for the next so many missing packets. */
function missedByCapture({ losses, receiverReports }: Side): Set<Loss> {
  const missed = new Set<Loss>();
  let next = 0;
  for (const { atSeconds, seconds, lostBeforeCapture, missedByCapture } of receiverReports) {
    while (losses[next]?.atSeconds < atSeconds - seconds - REPORT_LAG_SECONDS) next++;
    const share = missedByCapture / (lostBeforeCapture + missedByCapture);
    for (
      let [left, owed] = [lostBeforeCapture + missedByCapture, 0];
      left > 0 && losses[next]?.atSeconds < atSeconds;
      next++
    ) {
      const { packets } = losses[next];
      left -= packets;
      owed += share * packets;
      if (owed < packets / 2) continue;
      missed.add(losses[next]);
      owed -= packets;
    }
  }
  // A capture that has been the only one to lose packets is taken to be so after the last report too.
  if (missed.size > 0 && receiverReports.every(({ lostBeforeCapture }) => lostBeforeCapture === 0)) {
    for (const loss of losses.slice(next)) if (loss.durationMs < 1000) missed.add(loss);
  }
  return missed;
}

/** The gaps that lay before the capture point, in order. Some senders count packets on hold without sending them. */
export function heardLosses({ signalling }: Call, side: Side): Loss[] {
  const missed = missedByCapture(side);
  const isHeld = ({ start, end, lostMs }: LostSpan): boolean =>
    lostMs >= 1000 &&
    (signalling?.holds ?? []).some(
      ({ atSeconds, seconds }) =>
        start > atSeconds - HOLD_SLACK_SECONDS && end < atSeconds + seconds + HOLD_SLACK_SECONDS,
    );
  const own = side.losses.filter((loss) => !missed.has(loss) && !isHeld(spanOfLoss(loss)));
  return [...own, ...(side.relay?.hiddenLosses ?? [])].sort((one, other) => one.atSeconds - other.atSeconds);
}

/** What was lost after the capture point, which is known only to within the time between two reports. */
export function reportedLosses({ receiverReports, receivedAudioMs, packets, duplicatePackets }: Side): LostSpan[] {
  const packetMs = receivedAudioMs / Math.max(1, packets - duplicatePackets);
  return receiverReports.flatMap(({ atSeconds, seconds, lostAfterCapture: gaps }) =>
    gaps > 0 ? { start: Math.max(0, atSeconds - seconds), end: atSeconds, lostMs: gaps * packetMs, gaps } : [],
  );
}
