import { bytesOf } from '../../memory/element-types.js';
import { SEGMENT_PAGES } from '../../memory/segments.js';
import { tooLarge } from '../builder.js';
import { LANES, REACH, targetOf, type Operand, type Raise, type Statement, type Stream, type Variable } from '../ir.js';
import type { Ranges } from '../passes/ranges.js';
import { Lanes } from './lanes.js';
import { Paging, PAGING_DEFINITIONS, PAGING_IMPORTS } from './paging.js';
import { Scalars } from './scalars.js';

const OUT_OF_RANGE: Raise = {
  className: 'RangeError',
  message: ['index ', null, ' is out of range for size ', null],
  code: 'ERR_GANGWORK_INDEX',
};

/** Engines refuse a function of over 50,000 locals or 7 MB, and assembling takes time and memory long before that. */
const [MAX_LOCALS, MAX_TEXT_LENGTH] = [45_000, 2 ** 22];

export interface ModuleText {
  readonly text: string;
  /** The code traps with the position of one of these, plus 1, in its global `raised`, and its numbers in `detailN`. */
  readonly raises: readonly Raise[];
}

/** A module whose one export, `run`, takes and returns doubles. `paged` are the buffers that other processes may have parts of. */
export function emitModule(
  body: readonly Statement[],
  parameters: readonly Variable[],
  results: readonly Operand[],
  rangeOf: Ranges,
  paged: ReadonlySet<Operand> | undefined,
): ModuleText {
  const scalars = new Scalars(rangeOf);
  const emitter = new StatementEmitter(scalars, paged && new Paging(scalars, paged));
  const code = [
    ...parameters.map((parameter, i) => scalars.setParameter(parameter, i)),
    ...emitter.list(body),
    ...results.map((result) => scalars.get(result, 'f64')),
  ];
  const doubles = (count: number): string => ' f64'.repeat(count);
  const details = Math.max(...emitter.raises.map(({ message }) => message.filter((part) => part === null).length));
  const globals = ['raised', ...Array.from({ length: details }, (_, i) => `detail${i}`)];
  const text = [
    '(module',
    `(import "heap" "memory" (memory 1 ${SEGMENT_PAGES} shared))`,
    ...[...scalars.imports].map(
      ([id, { name, arity }]) => `(import "host" "${name}" (func ${id} (param${doubles(arity)}) (result f64)))`,
    ),
    ...(paged ? [...PAGING_IMPORTS, ...PAGING_DEFINITIONS] : []),
    ...globals.map((name) => `(global $${name} (export "${name}") (mut f64) (f64.const 0))`),
    `(func (export "run") (param${doubles(parameters.length)}) (result${doubles(results.length)})`,
    ...[...scalars.locals].map(([name, type]) => `(local ${name} ${type})`),
    ...code,
    '))',
  ].join('\n');
  if (text.length > MAX_TEXT_LENGTH || scalars.locals.size > MAX_LOCALS) throw tooLarge();
  return { text, raises: emitter.raises };
}

class StatementEmitter {
  readonly raises: Raise[] = [OUT_OF_RANGE];

  constructor(
    private readonly scalars: Scalars,
    private readonly paging: Paging | undefined,
  ) {}

  list(statements: readonly Statement[]): string[] {
    return statements.flatMap((s) => (('place' in s && this.paging?.beforeAccess(s)) || []).concat(this.statement(s)));
  }

  private raise(raise: Raise, args: readonly Operand[]): string {
    if (!this.raises.includes(raise)) this.raises.push(raise);
    const details = args.map((arg, i) => `(global.set $detail${i} ${this.scalars.get(arg, 'f64')})`);
    return `${details.join(' ')} (global.set $raised (f64.const ${this.raises.indexOf(raise) + 1})) (unreachable)`;
  }

  private statement(s: Statement): string | string[] {
    const { scalars } = this;
    const lanes = 'place' in s ? s.place.lanes : targetOf(s)?.lanes;
    if (lanes) return new Lanes(scalars).wide(s, lanes);
    switch (s.kind) {
      case 'assign':
        return scalars.assign(s);
      case 'call':
        if (s.name === REACH) return scalars.set(s.target, this.paging!.reach(s.args), 'f64');
        return scalars.set(
          s.target,
          scalars.callHost(
            s.name,
            s.args.map((arg) => scalars.get(arg, 'f64')),
          ),
          'f64',
        );
      case 'check':
        return [
          `(if ${scalars.isOutOfRange(s.index, s.length)} (then ${s.bailTo === undefined ? this.raise(OUT_OF_RANGE, [s.index, s.length]) : `(br $exit${s.bailTo})`}))`,
          scalars.set(s.target, scalars.get(s.index, 'i64'), 'i64'),
        ];
      case 'load':
        return scalars.load(s.target, s.place);
      case 'store':
        return scalars.store(s.place, s.value);
      case 'atomic':
        return this.paging?.atomic(s) ?? scalars.atomic(s.target, s.operation, s.place, s.args);
      case 'if':
        return [
          `(if ${scalars.get(s.test, 'i32')} (then`,
          ...this.list(s.then),
          ') (else',
          ...this.list(s.otherwise),
          '))',
        ];
      case 'block':
        return [`(block $exit${s.label}`, ...this.list(s.body), ')'];
      case 'break':
        return `(br $exit${s.label})`;
      case 'raise':
        return this.raise(s.raise, s.args);
      case 'loop':
        return [
          `(block $exit${s.label} (loop $again${s.label}`,
          ...this.list(s.head),
          `(br_if $exit${s.label} (i32.eqz ${scalars.get(s.test, 'i32')}))`,
          ...this.list(s.body),
          ...this.list(s.step),
          `(br $again${s.label})))`,
        ];
      case 'stream':
        return this.stream(s);
    }
  }

  private stream(stream: Stream): string[] {
    const { scalars } = this;
    const { counter, cursors, increment, width } = stream;
    const lanes = new Lanes(scalars, stream);
    const body =
      width > 1
        ? Array.from({ length: width / LANES }, (_, group) => lanes.body(group)).flat()
        : this.list(stream.body);
    const { enter, leave } = lanes.pairing();
    const type = scalars.typeOf(counter);
    const trips = scalars.local('$trips', 'i64');
    return [
      `(local.set ${trips} ${scalars.get(stream.trips, 'i64')})`,
      ...cursors.map(({ id, buffer, first }) => {
        return `(local.set ${scalars.local(`$c${id}`, 'i32')} ${scalars.elementAddress({ buffer, index: first })})`;
      }),
      ...(this.paging?.beforeStream(stream) ?? []),
      ...enter,
      '(loop $stream',
      ...body,
      ...cursors.map(({ id, buffer, stride }) => {
        const bytes = `(i32.mul ${scalars.get(stride, 'i32')} (i32.const ${width * bytesOf(buffer.type)}))`;
        return `(local.set $c${id} (i32.add (local.get $c${id}) ${bytes}))`;
      }),
      scalars.set(counter, `(${type}.add ${scalars.get(counter, type)} (${type}.const ${width * increment}))`, type),
      `(br_if $stream (i64.ge_s (local.tee ${trips} (i64.sub (local.get ${trips}) (i64.const ${width}))) (i64.const ${width}))))`,
      ...leave,
    ];
  }
}
