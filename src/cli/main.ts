#!/usr/bin/env node
// The program is loaded apart from this file, so that a failure to start it has a message too.
const ADVICE = 'Raise the limit (ulimit -v), or set NODE_OPTIONS=--disable-wasm-trap-handler';

import('./program.js').catch((error: unknown) => {
  if (!(error instanceof RangeError && /WebAssembly.*memory/i.test(error.message))) throw error;
  console.error(`voxmend: WebAssembly reserves about 10 GB of address space, and this process may not. ${ADVICE}`);
  process.exitCode = 1;
});
