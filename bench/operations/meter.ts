// Rewrites a WebAssembly module so that it counts the instructions that it runs.
import loadWabt from 'wabt';

/** These only give the code its structure, so they are free, as they are in wasmtime's fuel. */
const FREE = /^(block|loop|else|end|nop|drop|return|unreachable)\b/;
/** The instruction after one of these may be reached from elsewhere, or not at all. */
const ENDS_RUN = /^(loop|if|else|end|br|br_if|br_table|return|unreachable)\b/;
const COPIES = /^memory\.(copy|fill)\b/;
/** In the text form, every line of a function's body is indented this far or more. Only its declarations have brackets. */
const INSTRUCTION = /^ {4,}([a-z].*)$/;

const add = (amount: string): string => `global.get $operations ${amount} i64.add global.set $operations`;
/** A copy also counts once for each whole 16 bytes. Its length is on the stack. */
const ADD_LENGTH = `global.set $length ${add('global.get $length i32.const 4 i32.shr_u i64.extend_i32_u')} global.get $length`;
const GLOBALS = `(global $operations (export "operations") (mut i64) (i64.const 0)) (global $length (mut i32) (i32.const 0))`;

/** Starts each straight run of instructions by adding its length to the count. */
function meterText(text: string): string {
  const lines: string[] = [];
  let run: string[] = [];
  const endRun = (): void => {
    const count = run.filter((instruction) => !FREE.test(instruction)).length;
    if (count > 0) lines.push(add(`i64.const ${count}`));
    for (const instruction of run) lines.push(COPIES.test(instruction) ? `${ADD_LENGTH} ${instruction}` : instruction);
    run = [];
  };
  for (const line of text.split('\n')) {
    const instruction = INSTRUCTION.exec(line)?.[1];
    if (instruction) run.push(instruction);
    if (!instruction || ENDS_RUN.test(instruction)) endRun();
    if (!instruction) lines.push(line);
  }
  return lines.join('\n').replace(/\)\s*$/, () => `${GLOBALS})`);
}

/** The same module, with its count so far in the exported global `operations`. */
export async function meter(wasm: Uint8Array): Promise<WebAssembly.Module> {
  const wabt = await loadWabt();
  const text = wabt.readWasm(wasm, {}).toText({ foldExprs: false });
  return new WebAssembly.Module(new Uint8Array(wabt.parseWat('metered', meterText(text)).toBinary({}).buffer));
}
