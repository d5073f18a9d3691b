import { expect } from 'vitest';

/** `kind` is the end of the error's code. */
export async function expectFailure(attempt, kind, message = /./) {
  await expect(attempt).rejects.toMatchObject({
    code: `ERR_GANGWORK_${kind}`,
    message: expect.stringMatching(message),
  });
}
