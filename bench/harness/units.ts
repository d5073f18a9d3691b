export type Unit = 'seconds' | 'bytes' | 'per second';

const SCALES: Record<Unit, Record<string, number>> = {
  seconds: { s: 1, ms: 1e-3, µs: 1e-6, ns: 1e-9 },
  bytes: { GB: 1e9, MB: 1e6, kB: 1e3, B: 1 },
  'per second': { 'M/s': 1e6, 'k/s': 1e3, '/s': 1 },
};

export function threeDigits(value: number): number {
  return Number(value.toPrecision(3));
}

export function formatAmount(value: number, unit: Unit): string {
  const rounded = threeDigits(value);
  const scales = Object.entries(SCALES[unit]);
  const [symbol, scale] = scales.find(([, scale]) => Math.abs(rounded) >= scale) ?? scales.at(-1)!;
  return `${threeDigits(rounded / scale)} ${symbol}`;
}
