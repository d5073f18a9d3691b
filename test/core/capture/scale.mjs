import { threadId } from 'node:worker_threads';

let calls = 0;

export default (x) => 3 * x;

export function visit() {
  return { threadId, calls: ++calls };
}
