// The counter behind `npm run bench:operations`, on a module that is small enough to count by hand.
import { expect } from 'chai';
import { tsImport } from 'tsx/esm/api';
import loadWabt from 'wabt';

const MODULE = `(module
  (memory 1)
  (func $double (param i32) (result i32) local.get 0 local.get 0 i32.add)
  (func (export "countDown") (param i32) loop local.get 0 i32.const 1 i32.sub local.tee 0 br_if 0 end)
  (func (export "choose") (param i32) (result i32)
    local.get 0 if (result i32) local.get 0 call $double else i32.const 7 end)
  (func (export "leave") (param i32) block local.get 0 br_if 0 return end i32.const 0 drop)
  (func (export "clear") (param i32) i32.const 0 i32.const 0 local.get 0 memory.fill))`;

describe('the meter', () => {
  let exports;
  before(async () => {
    const { meter } = await tsImport('../../bench/operations/meter.ts', import.meta.url);
    ({ exports } = new WebAssembly.Instance(await meter((await loadWabt()).parseWat('', MODULE).toBinary({}).buffer)));
  });

  function count(name, argument) {
    exports.operations.value = 0n;
    exports[name](argument);
    return Number(exports.operations.value);
  }

  it('counts every round of a loop', () => {
    expect([count('countDown', 1), count('countDown', 100)]).to.deep.equal([5, 500]);
  });

  it('counts only the branch that is taken, and what it calls', () => {
    expect([count('choose', 0), count('choose', 1)]).to.deep.equal([3, 7]);
    expect([count('leave', 0), count('leave', 1)]).to.deep.equal([2, 3]);
  });

  it('counts a fill by its length', () => {
    expect([count('clear', 15), count('clear', 1600)]).to.deep.equal([4, 104]);
  });

  it('changes no result', () => {
    expect([exports.choose(0), exports.choose(21)]).to.deep.equal([7, 42]);
  });
});
