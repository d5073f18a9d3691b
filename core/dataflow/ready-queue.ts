/** The highest priority first and, among equals, the newest: depth first, which keeps few results alive at once. */
export class ReadyQueue<T> {
  private readonly stacks = new Map<number, T[]>();
  /** A max-heap of the priorities that have a stack. */
  private readonly priorities: number[] = [];
  /** The stack of the commonest priority, 0, is kept apart, so that most graphs never touch the heap. */
  private readonly ordinary: T[] = [];

  get isEmpty(): boolean {
    return this.ordinary.length === 0 && this.priorities.length === 0;
  }

  push(item: T, priority: number): void {
    const stack = priority === 0 ? this.ordinary : this.stacks.get(priority);
    if (stack) return void stack.push(item);
    this.stacks.set(priority, [item]);
    const heap = this.priorities;
    let at = heap.length;
    for (; at > 0 && heap[(at - 1) >> 1] < priority; at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
    heap[at] = priority;
  }

  pop(): T | undefined {
    const heap = this.priorities;
    if (heap.length === 0 || (heap[0] < 0 && this.ordinary.length > 0)) return this.ordinary.pop();
    const stack = this.stacks.get(heap[0])!;
    if (stack.length === 1) this.dropHighest();
    return stack.pop();
  }

  private dropHighest(): void {
    const heap = this.priorities;
    this.stacks.delete(heap[0]);
    const last = heap.pop()!;
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && heap[child + 1] > heap[child]) child++;
      if (heap[child] <= last) break;
      heap[at] = heap[child];
      at = child;
    }
    if (heap.length > 0) heap[at] = last;
  }
}
