import { expect } from 'chai';
import { RtpReceiver } from 'voxmend';
import { expectSameSamples, snrDb, split, vowel } from '../../support/audio.js';
import { play, record, talk, without } from '../calls.js';

function l16(samples, rate, options) {
  const payloads = split(Buffer.from(samples.slice().buffer).swap16(), rate / 25);
  return talk(payloads.length, { payloads, type: 118, ticksPerMs: rate / 1000, ...options });
}

describe('L16', () => {
  for (const rate of [8000, 16000]) {
    const samples = vowel(1, rate);
    const sdp = `m=audio 4000 RTP/AVP 118\na=rtpmap:118 L16/${rate}`;

    it(`gives back the samples at ${rate} Hz, by SDP or by the map`, () => {
      for (const options of [{ sdp }, { payloadTypes: { 118: { name: 'l16', clockRate: rate } } }]) {
        const { audio, sampleRate, warnings } = record(l16(samples, rate), options);
        expect([sampleRate, warnings]).to.deep.equal([rate, []]);
        expectSameSamples(audio, samples);
        expectSameSamples(play(l16(samples, rate), { ...options, sampleRate: rate }).heard, samples);
      }
    });

    it(`conceals a loss at ${rate} Hz`, () => {
      const { audio, concealed } = record(without(l16(samples, rate), 25), { sdp });
      const lost = (all) => all.subarray(rate / 2, rate / 2 + rate / 100);
      expect(concealed).to.deep.equal([[rate / 2, rate / 50]]);
      expect(snrDb(lost(samples), lost(audio))).to.be.above(3);
    });
  }

  it('follows a change of rate', () => {
    const payloadTypes = { 118: 'l16', 10: { name: 'l16', clockRate: 8000 } };
    const narrow = l16(vowel(1, 8000), 8000, { type: 10, sequence: 1050, timestamp: 66000, atMs: 1000 });
    const packets = [...l16(vowel(1, 16000), 16000), ...narrow];
    expect(record(packets, { payloadTypes })).to.include({ ms: 2000, sampleRate: 16000 });
    expect(play(packets, { payloadTypes }).stats.jitterBufferEmittedCount).to.be.closeTo(32000, 100);
  });

  it('warns when it is taken for pcm, and when pcm is taken for it', () => {
    const mistakes = [
      [l16(vowel(1, 16000), 16000), 'pcm', 'name it l16'],
      [talk(50, { codec: 'pcm', type: 118 }), 'l16', 'name it pcm'],
    ];
    for (const [packets, name, advice] of mistakes) {
      const { warnings } = play(packets, { payloadTypes: { 118: name } });
      expect(warnings.map(({ code }) => code)).to.deep.equal(['byte-order']);
      expect(warnings[0].message).to.include(advice);
    }
  });

  it('warns when its type is not named', () => {
    const { warnings } = play(l16(vowel(1, 16000), 16000));
    expect(warnings.map(({ message }) => message).join()).to.match(/^payload type 118 is not played/);
  });

  it('refuses another rate in the map', () => {
    const payloadTypes = { 118: { name: 'l16', clockRate: 44100 } };
    expect(() => new RtpReceiver({ payloadTypes })).to.throw(
      'clockRate must be 8000, 16000, 24000, 32000 or 48000 for l16',
    );
  });
});
