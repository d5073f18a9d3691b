import { BoundedCache } from '../bounded-cache.js';
import { matchInputs } from './inputs.js';
import { translate, type ArgumentKind, type Translation } from './translate.js';

const MAX_VARIANTS = 32;
const translations = new BoundedCache<string, Translation[]>(1024);
let compilations = 0;

/** How many kernels this thread has put through the compiler. */
export function compilationCount(): number {
  return compilations;
}

/** A translation whose preconditions `root` meets, with the values that its inputs have there. */
export function translationFor(
  key: string,
  root: unknown,
  argumentKinds: readonly ArgumentKind[],
  isResident = false,
): { translation: Translation; values: unknown[] } {
  const variants = translations.obtain(key + argumentKinds.join() + (isResident ? ' resident' : ''), () => []);
  for (const translation of variants) {
    const values = matchInputs(translation.inputs, root);
    if (values) return { translation, values };
  }
  const translation = translate(root, argumentKinds, isResident);
  compilations++;
  if (variants.push(translation) > MAX_VARIANTS) variants.shift();
  return { translation, values: matchInputs(translation.inputs, root)! };
}
