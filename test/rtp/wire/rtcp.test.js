import { expect } from 'chai';
import fc from 'fast-check';
import { RtcpPacketConverter, RtcpReceiverInfo, RtcpRrPacket } from 'werift';
import { parseRtcp, roundTripMs, writeRtcp } from '../../../dist/internal/index.js';

const BLOCK = {
  ...{ ssrc: 0xfedcba98, fractionLost: 0.25, packetsLost: -3, highestSequenceNumber: 0x1fffe, jitterTicks: 77 },
  ...{ lastSenderReport: 0xb7052000, delaySinceSenderReportMs: 5250 },
};
const SENT = { wallClockMs: Date.UTC(2040, 0, 1) + 500, timestamp: 2 ** 32 - 1, packetsSent: 50, bytesSent: 8000 };
const COMPOUND = writeRtcp({ ssrc: 0x80000001, sent: SENT, blocks: [BLOCK] }, 'name', true);

describe('RTCP', () => {
  it('reads what it writes, also after NTP time has wrapped in 2036', () => {
    const { reports, leaving } = parseRtcp(COMPOUND);
    expect(reports[0].sent).to.include(SENT);
    expect(reports[0].blocks).to.eql([BLOCK]);
    expect(leaving).to.eql([0x80000001]);
    expect(RtcpPacketConverter.deSerialize(Buffer.from(COMPOUND))[1].chunks[0]).to.nested.include({
      source: 0x80000001,
      'items[0].text': 'name',
    });
  });

  it('is read by werift with a CNAME of any length, and reads what werift writes', () => {
    for (const cname of ['a', 'ab', 'abc', 'abcd']) {
      const datagram = writeRtcp({ ssrc: 7, sent: SENT, blocks: [{ ...BLOCK, packetsLost: 9 }] }, cname);
      const [report, description] = RtcpPacketConverter.deSerialize(Buffer.from(datagram));
      expect(report.senderInfo).to.include({ packetCount: 50, octetCount: 8000, rtpTimestamp: SENT.timestamp });
      expect(report.reports[0]).to.include({ fractionLost: 64, packetsLost: 9, jitter: 77, dlsr: 0x54000 });
      expect(description.chunks[0].items[0].text).to.equal(cname);
    }
    const fields = {
      ssrc: 1,
      fractionLost: 128,
      packetsLost: 70000,
      highestSequence: 5,
      jitter: 6,
      lsr: 7,
      dlsr: 65536,
    };
    const theirs = new RtcpRrPacket({ ssrc: 2, reports: [new RtcpReceiverInfo(fields)] }).serialize();
    expect(parseRtcp(theirs).reports[0].blocks[0]).to.include({
      fractionLost: 0.5,
      packetsLost: 70000,
      delaySinceSenderReportMs: 1000,
    });
  });

  it('holds the counts of loss at the ends of their fields', () => {
    const [block] = parseRtcp(writeRtcp({ ssrc: 1, blocks: [{ ...BLOCK, fractionLost: 1, packetsLost: 1e8 }] }, 'a'))
      .reports[0].blocks;
    expect(block).to.include({ fractionLost: 255 / 256, packetsLost: 2 ** 23 - 1 });
  });

  it("gives the round trip of RFC 3550's figure 2, and none without a sender report", () => {
    const arrivalMs = Date.UTC(1995, 10, 10, 11, 33, 36, 500);
    expect(roundTripMs(BLOCK, arrivalMs)).to.be.closeTo(6125, 0.1);
    expect(roundTripMs({ ...BLOCK, lastSenderReport: 0 }, arrivalMs)).to.equal(undefined);
    expect(roundTripMs(BLOCK, arrivalMs - 7000)).to.equal(undefined);
  });

  it("refuses SRTCP's trailer, and passes over a report that is shorter than its count", () => {
    expect(parseRtcp(Buffer.concat([COMPOUND, Buffer.alloc(14, 0x80)]))).to.equal(undefined);
    expect(parseRtcp(Buffer.from(COMPOUND).fill(0x82, 0, 1))).to.deep.include({ reports: [], leaving: [0x80000001] });
  });

  it('throws on no damage', () => {
    const changes = fc.array(fc.tuple(fc.nat(COMPOUND.length - 1), fc.nat(255)), { maxLength: 6 });
    const property = fc.property(changes, fc.option(fc.nat(COMPOUND.length), { freq: 2 }), (changed, length) => {
      const datagram = COMPOUND.slice();
      for (const [place, byte] of changed) datagram[place] = byte;
      expect(() => parseRtcp(datagram.slice(0, length ?? undefined))).not.to.throw();
    });
    fc.assert(property, { seed: 1, numRuns: 5000 });
  });
});
