import { expect } from 'chai';
import { createDecoder } from 'voxmend';
import { findConcealer, loadModel, readModelFile as readOutsideNode, shippedModel } from '../../dist/internal/index.js';
import { decodePackets, expectSameSamples } from '../support/audio.js';
import { EVERY_DECODER, vowelPackets } from '../support/catalogue.js';
import { sealed } from '../support/models.js';

const AT = {
  version: 4,
  length: 8,
  kindVersion: 16,
  tensors: 20,
  kind: 32,
  type: 64,
  rows: 68,
  offset: 76,
  values: 80,
};

/** A container with one tensor of 2 × 2 floats, after `words` have replaced some of its 32-bit fields. */
function container(words = {}, kind = '') {
  const file = Buffer.alloc(96);
  file.write('VXMD');
  file.write(kind, AT.kind);
  const fields = { version: 1, length: 96, kindVersion: 1, tensors: 1, type: 4, rows: 2, offset: 16, ...words };
  for (const [name, value] of Object.entries(fields)) file.writeUInt32LE(value, AT[name]);
  file.writeUInt32LE(2, AT.rows + 4);
  return sealed(file);
}

describe('the model container', () => {
  // The kernels' row for `silence` asks for the empty kind and for no tensors, which leaves the container's own checks.
  const load = (bytes) => loadModel({ ...findConcealer('pcm', 'silence'), modelKind: 'test' }, bytes);

  for (const [fault, bytes, cause] of [
    ['an empty file', Buffer.alloc(0), /not a voxmend model file/],
    ['a web page', Buffer.from('<!doctype html>'.repeat(10)), /not a voxmend model file/],
    ['a file cut inside its header', container().subarray(0, 30), /truncated or damaged: its 30 bytes/],
    ['a file cut inside its values', container().subarray(0, 95), /truncated or damaged: its 95 bytes/],
    ['a file with a line end added', Buffer.concat([container(), Buffer.from('\n')]), /its 97 bytes/],
    ['a newer format', container({ version: 2 }), /newer than this release .* upgrade/],
    ['a format version of 0', container({ version: 0 }), /damaged/],
    ['another kind of model', container({}, 'other'), /of the kind "other", and silence needs "test"/],
    ['more tensors than fit', container({ tensors: 3 }), /damaged/],
    ['a count of tensors that overflows', container({ tensors: 2 ** 28 + 1 }), /damaged/],
    ['an unknown type of tensor', container({ type: 3 }), /damaged/],
    ['a tensor without rows', container({ rows: 0 }), /damaged/],
    ['a tensor that ends past the file', container({ rows: 3 }), /damaged/],
    ['a size that overflows', container({ rows: 2 ** 29 }), /damaged/],
    ['an offset that wraps around', container({ offset: 2 ** 32 - 16 }), /damaged/],
    ['an unaligned tensor', container({ offset: 8 }), /damaged/],
    ['a NaN', container({ values: 0x7fc00000 }), /damaged/],
    ['an infinity', container({ values: 0x7f800000 }), /damaged/],
  ]) {
    it(`refuses ${fault}`, () => expect(() => load(bytes)).to.throw(Error, cause));
  }

  it('refuses a file over the limit from its header alone', () => {
    const huge = new Uint8Array(2 ** 27 + 1);
    huge.set(container({ length: huge.length }));
    expect(() => load(huge)).to.throw(/too large: 134217729 bytes, and the limit is 134217728/);
  });

  it('notices any one flipped bit', () => {
    for (let bit = 0; bit < 8 * 96; bit++) {
      const file = container();
      file[bit >> 3] ^= 1 << (bit & 7);
      expect(() => load(file), `bit ${bit}`).to.throw(/The model was refused/);
    }
  });

  it('holds one copy of equal files, and another of a different one', () => {
    const address = load(container());
    expect(load(container())).to.equal(address);
    expect(load(container({ values: 1 }))).to.not.equal(address);
  });

  it('sees a new model in an array that it has seen before', () => {
    const reused = container({ values: 2 });
    const address = load(reused);
    reused.set(container({ values: 3 }));
    expect(load(reused)).to.not.equal(address);
  });

  it('says what to pass where a shipped model cannot be read', () => {
    expect(() => shippedModel('absent')).to.throw(/models\/absent.vxm.*model option/);
    expect(() => readOutsideNode('absent')).to.throw(/model option.*models\/absent.vxm/);
  });
});

for (const options of EVERY_DECODER) {
  const { modelKind } = findConcealer(options.codec, options.concealment);
  if (modelKind === '') continue;

  describe(`the model option of ${options.codec} with ${options.concealment}`, () => {
    it('gives the samples of the shipped model for its bytes, at any offset', () => {
      const model = Buffer.concat([Buffer.alloc(1), shippedModel(modelKind)]).subarray(1);
      const packets = vowelPackets(options.codec, 14);
      const isLost = (index) => index >= 6 && index < 11;
      expectSameSamples(decodePackets({ ...options, model }, packets, isLost), decodePackets(options, packets, isLost));
    });

    it('refuses a damaged copy', () => {
      const model = Uint8Array.from(shippedModel(modelKind));
      model[model.length >> 1] ^= 1;
      expect(() => createDecoder({ ...options, model })).to.throw(/damaged/);
    });

    it('refuses a sound file of its kind with the wrong tensors', () => {
      expect(() => createDecoder({ ...options, model: container({}, modelKind) })).to.throw(/The model was refused/);
    });
  });
}
