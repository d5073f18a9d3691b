/** Neither an idle worker nor a pending `Atomics.waitAsync` keeps a process alive, so pending work holds this timer. */

let holds = 0;
let timer: NodeJS.Timeout | undefined;

export function holdProcess(): void {
  if (holds++ === 0) (timer ??= setInterval(() => {}, 2 ** 30)).ref();
}

export function releaseProcess(): void {
  if (--holds === 0) timer!.unref();
}

export function isWorkPending(): boolean {
  return holds > 0;
}
