export interface Summary {
  readonly median: number;
  /** The interquartile range over the median. A single sample has none. */
  readonly spread?: number;
  readonly samples: number;
}

function quantile(sorted: readonly number[], fraction: number): number {
  const place = (sorted.length - 1) * fraction;
  const below = sorted[Math.floor(place)];
  return below + (sorted[Math.ceil(place)] - below) * (place % 1);
}

export function summarise(samples: readonly number[]): Summary {
  if (samples.length === 0 || !samples.every(Number.isFinite))
    throw new Error(`a measurement needs finite samples, not [${samples.join(', ')}]`);
  const sorted = samples.toSorted((a, b) => a - b);
  const median = quantile(sorted, 0.5);
  if (sorted.length === 1) return { median, samples: 1 };
  return { median, spread: (quantile(sorted, 0.75) - quantile(sorted, 0.25)) / median, samples: sorted.length };
}
