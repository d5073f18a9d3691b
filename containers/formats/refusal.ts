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

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
