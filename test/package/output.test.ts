import { describe, expect, test } from 'vitest';
import { makeProject, startsIn } from './project.js';

const { write, node } = makeProject();

describe.each(Object.entries(startsIn(write)).slice(0, 3))('from %s', (_, start) => {
  test('console.log is printed while its kernel is still busy', () => {
    // The kernel spins until the caller has seen its line.
    const body = `
      const seen = await array.filled('i32', 1, 0);
      const write = process.stdout.write.bind(process.stdout);
      process.stdout.write = (chunk) => (seen.atomicStore(0, 1), write(chunk));
      await par([7], { levels: ['par'] }).map((x) => {
        console.log('busy with', x);
        while (seen.atomicLoad(0) === 0);
        return x;
      }).toArray();`;
    expect(node(...start(body))).toMatchObject({ status: 0, stdout: 'busy with 7\n', stderr: '' });
  });

  test('what a task prints last comes out before the process exits', () => {
    const body = "await spmd(({ id }) => void (id === 0 ? console.log('out') : console.error('err')));";
    expect(node(...start(body))).toMatchObject({ status: 0, stdout: 'out\n', stderr: 'err\n' });
  });
});
