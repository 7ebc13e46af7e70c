// Two parties on simulated time, over a network that takes 30 ms each way.
import { expect } from 'chai';
import { RtpReceiver, RtpSender } from 'voxmend';
import { parseRtcp, RtcpSession } from '../../../dist/internal/index.js';
import { vowel } from '../../support/audio.js';
import { datagramOf, talk, without } from '../calls.js';

const TRANSIT_MS = 30;

function party(originMs, options, isSenderKnown = true) {
  const sender = new RtpSender({ codec: 'g722', timestamp: 0, sequenceNumber: 65000, ...options });
  const receiver = new RtpReceiver({ concealment: 'silence', payloadTypes: { 96: 'l16' } });
  const session = new RtcpSession({ cname: 'a', originMs, receiver, sender: isSenderKnown ? sender : undefined });
  return { sender, receiver, session, reports: [], dropped: 0 };
}

/** `delayOf` gives the extra delay of each packet from the first party, or Infinity to lose it. */
function run(one, other, untilMs, delayOf = () => 0) {
  const inFlight = Array.from({ length: untilMs / 10 + 100 }, () => []);
  for (let nowMs = 0; nowMs < untilMs; nowMs += 10) {
    for (const arrive of inFlight[nowMs / 10]) arrive(nowMs);
    for (const [from, to] of [
      [one, other],
      [other, one],
    ]) {
      const post = (delayMs, arrive) => inFlight[(nowMs + TRANSIT_MS + delayMs) / 10]?.push(arrive);
      for (let datagram; (datagram = from.sender.pull(nowMs));) {
        const [sent, delayMs] = [datagram, from === one ? delayOf(from.sender.stats.packetsSent) : 0];
        from.session.noteSent(sent, nowMs);
        if (delayMs === Infinity) from.dropped++;
        else post(delayMs, (atMs) => to.receiver.push(sent, atMs));
      }
      if (nowMs % 1000 !== 500 || !from.session.isDue(nowMs)) continue;
      const fields = parseRtcp(from.session.report(nowMs));
      from.reports.push({ nowMs, ...fields.reports[0] });
      post(0, (atMs) => to.session.receive(fields, atMs));
    }
  }
}

describe('an RTCP session', () => {
  it('tells a sender its loss and the round trip, though the two wall clocks differ and the numbers wrap', () => {
    const [bot, phone] = [party(1.8e12), party(1.7e12)];
    bot.sender.write(vowel(20));
    run(bot, phone, 25_000, (count) => (count % 10 === 5 ? Infinity : 0));
    const { remoteInbound } = bot.session.stats;
    expect(remoteInbound).to.include({
      ssrc: bot.sender.stats.ssrc,
      packetsLost: bot.dropped,
      fractionLost: 0,
      jitter: 0,
    });
    expect(remoteInbound.roundTripTime).to.be.closeTo(0.06, 0.0001);
    expect(remoteInbound.totalRoundTripTime / remoteInbound.roundTripTimeMeasurements).to.be.closeTo(0.06, 0.0001);
    expect(phone.session.stats.remoteOutbound).to.include({ packetsSent: 1000, bytesSent: 160_000 });
    expect(phone.reports.slice(1, 20).map(({ blocks }) => blocks[0].fractionLost)).to.eql(Array(19).fill(25 / 256));
    expect(phone.reports.at(-1).blocks[0].highestSequenceNumber).to.equal(65999);
  });

  it('reports about every 5 s while it sends, and at every tick of a pause, soon as a receiver', () => {
    const [bot, phone] = [party(0), party(0)];
    bot.sender.write(vowel(60));
    run(bot, phone, 70_000);
    const steps = bot.reports.slice(1).map(({ nowMs }, n) => nowMs - bot.reports[n].nowMs);
    for (const stepMs of steps.slice(0, -10)) expect(stepMs).to.be.within(3000, 7000);
    expect(steps.slice(-9)).to.eql(Array(9).fill(1000));
    expect(
      bot.reports
        .slice(-10)
        .map(({ sent }) => Number(sent !== undefined))
        .join(''),
    ).to.equal('1100000000');
  });

  for (const isSenderKnown of [true, false]) {
    it(`uses the stream's own clock for timestamps and jitter, ${isSenderKnown ? 'with' : 'without'} the sender`, () => {
      const [bot, phone] = [party(0, { codec: 'l16', payloadType: 96 }, isSenderKnown), party(0)];
      bot.sender.write(vowel(10));
      run(bot, phone, 12_000, (count) => 10 * (count % 2));
      for (const { nowMs, sent } of bot.reports) expect(sent.timestamp).to.equal(16 * nowMs);
      expect(bot.session.stats.remoteInbound.jitter).to.be.closeTo(0.01, 0.0001);
    });
  }

  it('counts each stream from its own start, and a duplicate against the loss', () => {
    const { receiver, session } = party(0);
    const blockAfter = (packets) => {
      for (const packet of packets) receiver.push(datagramOf(packet), packet.atMs);
      return parseRtcp(session.report(packets.at(-1).atMs)).reports[0].blocks[0];
    };
    expect(blockAfter(without(talk(40, { ssrc: 1 }), 10, 10))).to.include({
      ssrc: 1,
      packetsLost: 10,
      fractionLost: 0.25,
    });
    const next = talk(40, { ssrc: 2, atMs: 1000, sequence: 7 });
    expect(blockAfter([...next, next.at(-1)])).to.include({
      ssrc: 2,
      packetsLost: -1,
      fractionLost: 0,
      highestSequenceNumber: 46,
    });
  });
});
