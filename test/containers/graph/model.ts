import fc from 'fast-check';
import { expect } from 'vitest';

/** A graph in plain arrays, changed one item at a time: the oracle for the container. */
export class Model {
  vertices = [];
  edges = [];

  constructor(readonly kind) {}

  indexOf(id) {
    return this.vertices.findIndex((vertex) => vertex.id === String(id));
  }

  joins(edge, source, target) {
    const [a, b] = [String(source), String(target)];
    return (edge.source === a && edge.target === b) || (!this.kind.directed && edge.source === b && edge.target === a);
  }

  addVertices(batch) {
    const before = this.vertices.length;
    for (const { id, size = 0, label } of batch)
      if (this.indexOf(id) < 0) this.vertices.push({ id: String(id), size, label });
    return this.vertices.length - before;
  }

  addEdges(batch) {
    const before = this.edges.length;
    for (const { source, target, weight = 1, flow = 0, big = 0n } of batch) {
      this.addVertices([{ id: source }, { id: target }]);
      if (String(source) === String(target) && !this.kind.loops) continue;
      const first = !this.kind.multi && this.edges.find((edge) => this.joins(edge, source, target));
      if (first) first.weight = Math.min(first.weight, weight);
      else this.edges.push({ source: String(source), target: String(target), weight, flow, big });
    }
    return this.edges.length - before;
  }

  deleteVertices(batch) {
    return batch.map(({ id }) => {
      const index = this.indexOf(id);
      if (index >= 0) this.vertices.splice(index, 1);
      this.edges = this.edges.filter(({ source, target }) => source !== String(id) && target !== String(id));
      return index >= 0;
    });
  }

  deleteEdges(batch) {
    return batch.map(({ source, target }) => {
      const index = this.edges.findIndex((edge) => this.joins(edge, source, target));
      if (index >= 0) this.edges.splice(index, 1);
      return index >= 0;
    });
  }

  /** By vertex index, oldest first. */
  indexed() {
    return this.edges.map((edge) => ({
      ...edge,
      source: this.indexOf(edge.source),
      target: this.indexOf(edge.target),
    }));
  }

  edgeView() {
    return this.indexed()
      .map((edge) => (this.kind.directed || edge.source <= edge.target ? edge : turned(edge)))
      .sort((a, b) => a.source - b.source || a.target - b.target)
      .map((edge, index) => ({ ...edge, index }));
  }

  incidentEdges(direction) {
    const arcs = this.indexed().flatMap((edge) =>
      this.kind.directed || edge.source === edge.target ? [edge] : [edge, turned(edge)],
    );
    const [own, other] = direction === 'in' ? ['target', 'source'] : ['source', 'target'];
    return this.vertices.map((_, v) => arcs.filter((arc) => arc[own] === v).sort((a, b) => a[other] - b[other]));
  }
}

const turned = (edge) => ({ ...edge, source: edge.target, target: edge.source });

export const PROPERTIES = {
  vertexProperties: { size: 'i32', label: 'value' },
  edgeProperties: { flow: 'f64', big: 'i64' },
};

export async function expectSame(graph, model) {
  const { vertices } = model;
  expect([graph.vertices, graph.edges]).toEqual([vertices.length, model.edges.length]);
  expect(vertices.map((_, index) => graph.idOf(index))).toEqual(vertices.map(({ id }) => id));
  expect(vertices.map(({ id }) => graph.indexOf(id))).toEqual([...vertices.keys()]);
  const rows = model.incidentEdges('out');
  expect(await graph.vertexView().toArray()).toEqual(
    vertices.map(({ size, label }, index) => ({ index, degree: rows[index].length, size, label })),
  );
  expect(await graph.edgeView().toArray()).toEqual(model.edgeView());
  for (const [direction, other] of [
    ['out', 'target'],
    ['in', 'source'],
  ]) {
    const expected = model.incidentEdges(direction);
    expect(await graph.incidentEdges({ direction }).toArray()).toEqual(expected);
    expect(await graph.neighbours({ direction }).toArray()).toEqual(
      expected.map((row) => row.map((arc) => arc[other])),
    );
  }
}

const anyId = fc.oneof(
  fc.integer({ min: 0, max: 5 }),
  fc.constantFrom('3', '03', 4n, -7, 2 ** 40, 2n ** 70n, String(2n ** 70n), '', 'é', 'e\u0301', '\ud800'),
);
export const anyVertices = fc.array(
  fc.record({ id: anyId, size: fc.integer(), label: fc.string() }, { requiredKeys: ['id'], noNullPrototype: true }),
  { maxLength: 5 },
);
export const anyEdges = fc.array(
  fc.record(
    {
      source: anyId,
      target: anyId,
      weight: fc.constantFrom(0, 3, 300, -2, 0.5, 0.1),
      flow: fc.double(),
      big: fc.bigInt(-99n, 99n),
    },
    { requiredKeys: ['source', 'target'], noNullPrototype: true },
  ),
  { maxLength: 40, size: 'max' },
);
export const anyKind = fc.record({ directed: fc.boolean(), multi: fc.boolean(), loops: fc.boolean() });
