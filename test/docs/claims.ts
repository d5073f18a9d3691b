import { expect } from 'vitest';

/** A container stands for its elements. */
const plain = async (value) =>
  Array.isArray(value) ? await Promise.all(value.map(plain)) : value?.toArray ? await value.toArray() : value;

/** Checks what a comment says of a result: a value, an object that ends in `…`, `≈ 3.14`, or `throws CODE`. */
export async function expectClaim(place, claim, compute) {
  if (claim.startsWith('throws ')) return await expect(compute(), place).rejects.toHaveProperty('code', claim.slice(7));
  const found = await plain(await compute());
  if (claim.startsWith('≈ '))
    return expect(found, place).toBeCloseTo(+claim.slice(2), claim.split('.')[1]?.length ?? 0);
  const stated = new Function(`return ${claim.replaceAll('…', '')}`)();
  if (claim.includes('…')) expect(found, place).toMatchObject(stated);
  else expect(found, place).toEqual(stated);
}
