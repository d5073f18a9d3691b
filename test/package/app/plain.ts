/** The main job as sequential loops. */

export const SIDE = 96;

export function temperatureAt(row: number, column: number): number {
  return row === 0 ? 100 : (7 * row + column) % 13;
}

export function plainHeat(steps: number): number[] {
  let now = Array.from({ length: SIDE * SIDE }, (_, i) => temperatureAt(Math.floor(i / SIDE), i % SIDE));
  const isInside = (i: number) => [Math.floor(i / SIDE), i % SIDE].every((place) => place > 0 && place < SIDE - 1);
  for (let step = 0; step < steps; step++) {
    now = now.map((old, i, u) => (isInside(i) ? 0.25 * (u[i - SIDE] + u[i + SIDE] + u[i - 1] + u[i + 1]) : old));
  }
  return now;
}

export function plainDepths(vertices: number, edges: [number, number][]): number[] {
  const targets = Array.from({ length: vertices }, (): number[] => []);
  for (const [source, target] of edges) targets[source].push(target);
  const depths = targets.map((_, vertex): number => (vertex === 0 ? 0 : -1));
  const queue = [0];
  for (const vertex of queue) {
    for (const target of targets[vertex]) {
      if (depths[target] >= 0) continue;
      depths[target] = depths[vertex] + 1;
      queue.push(target);
    }
  }
  return depths;
}
