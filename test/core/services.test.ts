import { expect, it } from 'vitest';
import { defineService } from '../../core/runtime/services.js';

it('names the cause when a request finds the locations gone', async () => {
  const echo = defineService('echo', (input) => input);
  await expect(echo.request(0, 1)).rejects.toMatchObject({ code: 'ERR_GANGWORK_WORKER' });
});
