// Compiled, never run, by types.test.ts.
import { add, array, compose, eulerTour, matmul, matrix, max, operator, reduce, rotateRows } from 'gangwork';
import { run, scan, transposed, treeFrom } from 'gangwork';
import type { DistArray, Matrix, MultiArray, Tree } from 'gangwork';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** Compiles only if the value's type is exactly `Wanted`, which `any` is not. */
declare function is<Wanted>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Wanted> extends true ? [] : [Actual]
) => void;

export async function rewrites(): Promise<void> {
  const plus = operator(add, { distributesOver: max });
  is<number>()(await run(compose(scan(plus), reduce(max)), [[1, 2]]));
  const both = operator((a: boolean, b: boolean) => a && b, { identity: true, commutative: true });
  is<boolean>()(await run(reduce(both), [[true]]));
  is<number>()(operator((a, b) => a * b, { identity: 1, distributesOver: [add, plus] })(1, 2));
  // @ts-expect-error The identity is of the operands' type.
  operator((a: number, b: number) => a + b, { identity: '' });
}

export async function matrices(): Promise<void> {
  const m = await matrix.filled('f32', [2, 2], 1);
  is<Matrix<number>>()(await matmul(m, transposed(m), { blas: false }));
  is<DistArray<number>>()(await matmul(m, await array.from([1, 2])));
  is<DistArray<number>>()(await matmul([1, 2], m));
  is<DistArray<number>>()(await matmul(m, new Float32Array(2)));
  is<MultiArray<number>>()(
    await run(
      rotateRows((k) => -k),
      [m],
    ),
  );
  // @ts-expect-error Only numbers are multiplied.
  await matmul(m, ['a']);
}

export async function trees(): Promise<void> {
  const tree = await treeFrom([-1, 0], [1, 2]);
  is<Tree<number>>()(tree);
  is<number>()(await tree.reduce(add, { siblings: max }));
  is<Tree<number>>()(await tree.accumulateUp((a, b) => a * b, { siblings: (a, b) => a + b }));
  is<Tree<number>>()(await tree.accumulateDown(add, () => 1, 0));
  const words = await tree.map((x, node) => `${x}${node}`);
  is<string>()(await words.reduce(add));
  is<Tree<string>>()(await words.accumulateDown(add, (parent, k, child) => parent + k + child, ''));
  is<Tree<{ n: number }>>()(
    await words.accumulateDown(
      (a, b) => ({ n: a.n + b.n }),
      (word) => ({ n: word.length }),
      { n: 0 },
    ),
  );
  is<DistArray<number>>()((await eulerTour([0], [1], { root: 1 })).level);
  // @ts-expect-error Strings have no maximum.
  await words.reduce(max);
}
