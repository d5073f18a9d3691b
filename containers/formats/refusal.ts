/** What the stages of reading throw. They do not know the file's name: `blaming` adds it. */
export class Refusal extends Error {
  readonly line: number | undefined;

  constructor(reason: string, line?: number, options?: ErrorOptions) {
    super(reason, options);
    this.line = line;
  }
}

export function unsupported(what: string, line?: number): Refusal {
  return new Refusal(
    `this is ${what}; the supported formats are edge lists, CSV, Matrix Market, DIMACS, PACE and METIS, plain or gzip`,
    line,
  );
}

/** For a number or a word of the file's that a message gives without quotes. */
export function clipped(word: string): string {
  return word.length > 40 ? `${word.slice(0, 40)}…` : word;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
