import { watr } from '../../dependencies.js';

/** Turns WebAssembly text into bytes. The assembler is loaded by the first call, and only in threads that compile. */
export async function assemble(text: string): Promise<Uint8Array> {
  return (await watr())(text);
}
