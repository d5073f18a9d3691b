import type { EdgeChunk } from './edge-list.js';

const FIRST_CHUNK_RECORDS = 1 << 8;
const MAX_CHUNK_RECORDS = 1 << 16;

/** Collects records in chunks, so that growing copies nothing and no claim in a header decides an allocation. */
export class EdgeBuffer {
  records = 0;
  private readonly chunks: EdgeChunk[] = [];
  private current: EdgeChunk;
  private filled = 0;

  constructor(private readonly weighted: boolean) {
    this.current = this.allocate(FIRST_CHUNK_RECORDS);
  }

  push(source: number, target: number, weight: number): void {
    if (this.filled === this.current.sources.length) this.startChunk();
    const { sources, targets, weights } = this.current;
    const at = this.filled++;
    sources[at] = source;
    targets[at] = target;
    if (weights !== null) weights[at] = weight;
    this.records++;
  }

  finish(): EdgeChunk[] {
    if (this.filled === 0) return this.chunks;
    const { sources, targets, weights } = this.current;
    const last = {
      sources: sources.slice(0, this.filled),
      targets: targets.slice(0, this.filled),
      weights: weights?.slice(0, this.filled) ?? null,
    };
    return [...this.chunks, last];
  }

  private startChunk(): void {
    this.chunks.push(this.current);
    this.current = this.allocate(Math.min(2 * this.filled, MAX_CHUNK_RECORDS));
    this.filled = 0;
  }

  private allocate(records: number): EdgeChunk {
    return {
      sources: new Uint32Array(records),
      targets: new Uint32Array(records),
      weights: this.weighted ? new Float64Array(records) : null,
    };
  }
}
