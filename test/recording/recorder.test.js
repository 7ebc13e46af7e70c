import { expect } from 'chai';
import { recordFrames, decodePackets, expectSameSamples } from '../support/audio.js';
import { delay, record, talk } from '../rtp/calls.js';

describe('the recorder', () => {
  it('conceals the packets that it is told to drop, the first and last too', () => {
    const packets = talk(30);
    const isLost = (i) => [0, 7, 8, 11, 29].includes(i);
    for (const lookahead of [false, true]) {
      let asked = 0;
      const { audio, stats } = record(packets, { lookahead, dropPacket: () => isLost(asked++) });
      const payloads = packets.map(({ payload }) => payload);
      expectSameSamples(audio, (lookahead ? recordFrames : decodePackets)({ codec: 'g722' }, payloads, isLost));
      expect(stats).to.include({ concealedSamples: 5 * 320, concealmentEvents: 4 });
    }
  });

  it('writes as it goes, and discards a packet that is later than it was told to wait', () => {
    const { stats, concealed } = record(
      delay(talk(1000), (i) => (i === 5 ? 15000 : 0)),
      { reorderPackets: 0 },
    );
    expect(concealed).to.deep.equal([[5 * 320, 320]]);
    expect(stats).to.include({ packetsDiscarded: 1, deepestReordering: 749 });
  });

  it('limits the silence that a few packets can ask for', () => {
    const packets = talk(5, { codec: 'pcmu' }).map((packet, i) => ({ ...packet, atMs: 1e10 * i, marker: true }));
    const { stats } = record(packets, { onAudio: () => {} });
    expect(stats.silentSamples / 8).to.equal(3600000 + 4 * 20 * 60);
    expect(stats.pausesShortenedMs).to.be.above(3e10);
  });
});
