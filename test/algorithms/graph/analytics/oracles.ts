/** Plain sequential definitions, over rows of out-neighbours. None shares its method with the library. */

const sum = (values) => values.reduce((a, b) => a + b, 0);

function reversedRows(rows) {
  const reversed = rows.map(() => []);
  rows.forEach((row, v) => row.forEach((u) => reversed[u].push(v)));
  return reversed;
}

export function undirectedRows(rows) {
  return reversedRows(rows).map((row, v) => [...new Set([...row, ...rows[v]])]);
}

/** The depth of each vertex, or -1, and the exact number of shortest paths to it. */
function pathsFrom(rows, source) {
  const [depth, paths] = [rows.map(() => -1), rows.map(() => 0n)];
  [depth[source], paths[source]] = [0, 1n];
  const queue = [source];
  for (const v of queue) {
    for (const u of rows[v]) {
      if (depth[u] < 0) depth[queue[queue.push(u) - 1]] = depth[v] + 1;
      if (depth[u] === depth[v] + 1) paths[u] += paths[v];
    }
  }
  return { depth, paths, queue };
}

/** Kosaraju's two searches. */
export function plainStrongComponents(rows) {
  const [finished, next] = [[], rows.map(() => -1)];
  for (let root = 0; root < rows.length; root++) {
    for (const stack = next[root] < 0 ? [root] : []; stack.length > 0;) {
      const v = stack.at(-1);
      const u = rows[v][++next[v]];
      if (u === undefined) finished.push(stack.pop());
      else if (next[u] < 0) stack.push(u);
    }
  }
  const [reversed, label] = [reversedRows(rows), rows.map(() => -1)];
  for (const root of finished.reverse()) {
    if (label[root] >= 0) continue;
    const members = [(label[root] = root)];
    for (const v of members) for (const u of reversed[v]) if (label[u] < 0) members.push((label[u] = u));
    const least = members.reduce((a, b) => Math.min(a, b));
    for (const v of members) label[v] = least;
  }
  return label;
}

export function groupsOf(labels) {
  const sizes = labels.map(() => 0);
  for (const label of labels) sizes[label]++;
  return [sizes.filter(Boolean).length, sizes.reduce((a, b) => Math.max(a, b), 0)];
}

export function plainPageRank(rows, rounds, damping = 0.85) {
  const n = rows.length;
  let rank = rows.map(() => 1 / n);
  for (let round = 0; round < rounds; round++) {
    const sunk = sum(rank.filter((_, v) => rows[v].length === 0));
    const next = rows.map(() => (1 - damping) / n + (damping * sunk) / n);
    rows.forEach((row, v) => row.forEach((u) => (next[u] += (damping * rank[v]) / row.length)));
    rank = next;
  }
  return rank;
}

/** For each vertex, the arcs with both ends among its neighbours. */
export function arcsAmongNeighbours(rows) {
  return undirectedRows(rows).map((row) => {
    const around = new Set(row);
    return sum(row.map((u) => rows[u].filter((w) => around.has(w)).length));
  });
}

export function plainCores(rows) {
  const simple = undirectedRows(rows);
  const [core, degree] = [rows.map(() => -1), simple.map((row) => row.length)];
  for (let k = 0; core.includes(-1);) {
    const weak = [...core.keys()].filter((v) => core[v] < 0 && degree[v] <= k);
    if (weak.length === 0) k++;
    for (const v of weak) core[v] = k;
    for (const v of weak) for (const u of simple[v]) degree[u]--;
  }
  return core;
}

export function plainLabels(rows, rounds) {
  const reversed = reversedRows(rows);
  let labels = rows.map((_, v) => v);
  for (let round = 0; round < rounds; round++) {
    labels = labels.map((own, v) => {
      const votes = new Map();
      for (const u of [...rows[v], ...reversed[v]]) votes.set(labels[u], (votes.get(labels[u]) ?? 0) + 1);
      return [...votes].sort((a, b) => b[1] - a[1] || a[0] - b[0])[0]?.[0] ?? own;
    });
  }
  return labels;
}

/** From the definition, over ordered pairs. It is cubic. */
export function plainBetweenness(rows, sources = [...rows.keys()]) {
  const from = rows.map((_, v) => pathsFrom(rows, v));
  const share = (s, v, t) => {
    const isBetween =
      from[s].depth[v] > 0 && from[v].depth[t] > 0 && from[s].depth[v] + from[v].depth[t] === from[s].depth[t];
    return isBetween ? Number(from[s].paths[v] * from[v].paths[t]) / Number(from[s].paths[t]) : 0;
  };
  return rows.map((_, v) => sum(sources.flatMap((s) => rows.map((_, t) => share(s, v, t)))));
}

/** One source's dependencies, for graphs too large for the definition, with exact counts of paths. */
export function plainDependencies(rows, source) {
  const { depth, paths, queue } = pathsFrom(rows, source);
  const dependency = rows.map(() => 0);
  for (const v of queue.slice(1).reverse()) {
    for (const u of rows[v])
      if (depth[u] === depth[v] + 1)
        dependency[v] += (Number((paths[v] << 80n) / paths[u]) / 2 ** 80) * (1 + dependency[u]);
  }
  return dependency;
}

/** The longest path to each vertex of an acyclic graph, by relaxing until nothing changes. */
export function plainLevels(rows) {
  const level = rows.map(() => 0);
  for (let isChanging = true; isChanging;) {
    isChanging = false;
    rows.forEach((row, v) => row.forEach((u) => level[u] <= level[v] && (isChanging = !!(level[u] = level[v] + 1))));
  }
  return level;
}
