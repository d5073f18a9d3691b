import type createWabt from 'wabt';
import { wabt as wabtLoader } from '../../dependencies.js';

type Wabt = Awaited<ReturnType<typeof createWabt>>;

let loading: Promise<Wabt> | undefined;

/** Turns WebAssembly text into bytes. wabt is loaded by the first call, and only in threads that compile. */
export async function assemble(text: string): Promise<Uint8Array> {
  const wabt = await (loading ??= wabtLoader()());
  const module = wabt.parseWat('kernel.wat', text, { simd: true, threads: true });
  try {
    return module.toBinary({}).buffer;
  } finally {
    module.destroy();
  }
}
