import { expect } from 'chai';
import { parseSdp, payloadTypesOf } from '../../../dist/internal/index.js';
import { play, record, talk } from '../calls.js';

describe('SDP', () => {
  it('reads the audio sections, whatever their line ends, case and indentation', () => {
    const lines = [
      'v=0',
      'c=IN IP4 192.0.2.1',
      'm=video 5000 RTP/AVP 96',
      'a=rtpmap:96 VP8/90000',
      '  m=audio 4000 RTP/SAVP 3 9 96 97 98 100 ',
      'a=rtpmap:96  ILBC/8000',
      'a=fmtp:96 bitrate=15200; MODE=20',
      'a=rtpmap:97 opus/48000/2',
      'a=rtpmap:98 Telephone-Event/16000',
      'a=rtpmap:100 PCMA/8000/2',
    ];
    for (const lineEnd of ['\r\n', '\n', '\r']) {
      const media = parseSdp(lines.join(lineEnd));
      expect(media).to.have.length(1);
      expect(media[0]).to.include({ address: '192.0.2.1', port: 4000, encrypted: true });
      expect(media[0].encodings.get(3).name).to.equal('GSM');
      expect(payloadTypesOf(media)).to.deep.equal({
        3: { name: 'unsupported', encoding: 'GSM/8000' },
        97: { name: 'unsupported', encoding: 'opus/48000/2' },
        100: { name: 'unsupported', encoding: 'PCMA/8000/2' },
        9: { name: 'g722' },
        96: { name: 'ilbc', frameMs: 20 },
        98: { name: 'telephone-event', clockRate: 16000 },
      });
    }
  });

  for (const [type, encoding] of [
    [8, 'PCMA/16000'],
    [8, 'PCMA/8000/2'],
    [9, 'opus/48000/2'],
    [0, 'G726-32/8000'],
    [96, 'L16/44100'],
  ]) {
    it(`plays nothing of type ${type} as ${encoding}, and says why`, () => {
      const sdp = `m=audio 4000 RTP/AVP ${type}\na=rtpmap:${type} ${encoding}`;
      for (const { stats, warnings } of [play, record].map((run) => run(talk(20, { type }), { sdp }))) {
        expect([stats.totalSamplesReceived, stats.rejected.unknownPayloadType]).to.deep.equal([0, 20]);
        expect(warnings.map(({ code }) => code)).to.deep.equal(['payload-type']);
        expect(warnings[0].message).to.include(`payload type ${type} is ${encoding}`);
      }
    });
  }

  it('takes the first of several ports or addresses, and leaves out the time to live', () => {
    const sections = ['m=audio 49170/2 RTP/AVP 0', 'm=audio 5004 RTP/AVP 8', 'c=IN IP6 ff15::101/3'];
    const media = parseSdp(['c=IN IP4 233.252.0.1/127/3', ...sections].join('\n'));
    expect(media.map(({ address, port }) => `${address} ${port}`)).to.deep.equal([
      '233.252.0.1 49170',
      'ff15::101 5004',
    ]);
  });

  it('passes over a section that is rejected, unless all have port 0, as from RTSP', () => {
    const live = 'm=audio 4000 RTP/AVP 97\na=rtpmap:97 iLBC/8000\na=fmtp:97 mode=20\n';
    const rejected = 'm=audio 0 RTP/AVP 97 98\na=rtpmap:97 opus/48000/2\na=rtpmap:98 iLBC/8000\n';
    for (const sdp of [live + rejected, rejected + live, live.replace('4000', '0')]) {
      expect(payloadTypesOf(parseSdp(sdp))).to.deep.equal({ 97: { name: 'ilbc', frameMs: 20 } });
    }
  });

  it("keeps the order of preference, the packet lengths, and the section's direction or else the session's", () => {
    const first = 'm=audio 1 RTP/AVP 96 8 0\na=rtpmap:96 L16/8000\na=ptime:30\na=maxptime:60\na=sendonly';
    const [one, other] = parseSdp(`a=inactive\n${first}\nm=audio 2 RTP/AVP 0\na=ptime:x`);
    expect([...one.encodings.keys()]).to.deep.equal([96, 8, 0]);
    expect(one).to.include({ ptimeMs: 30, maxPtimeMs: 60, direction: 'sendonly' });
    expect(other).to.include({ ptimeMs: undefined, direction: 'inactive' });
  });
});
