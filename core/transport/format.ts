/** The layout of a message: a header of four doubles (kind and three fields), then one tagged value. */

export const HEADER_BYTES = 32;

export enum Tag {
  Undefined,
  Null,
  False,
  True,
  Number,
  BigInt,
  Latin1,
  Utf16,
  Symbol,
  /** An object that came earlier in the message, by its position. */
  Repeat,
  Array,
  Numbers,
  Object,
  TypedArray,
  Buffer,
  Map,
  Set,
  Error,
  /** Anything else that V8 can serialise. */
  Cloned,
  /** Shared or moved memory, which travels beside the message. */
  Attached,
  Shareable,
  /** A snapshot of a function, revived on arrival. */
  Function,
  /** An object of a user's class, rebuilt on arrival. */
  OfClass,
  Closure,
  Instance,
  /** Something that has been sent before, by its id. */
  Constant,
}

export enum Kind {
  Request,
  Response,
  Start,
  Done,
  Fail,
  Cancel,
  Progress,
  Collective,
  Notice,
  Call,
  Batch,
  Acknowledge,
  CallFailed,
  Flow,
  Define,
}

/** A message as it is sent. See `Sharing.pack` for `lent`. */
export interface Outgoing {
  readonly kind: Kind;
  readonly a: number;
  readonly b: number;
  readonly c: number;
  readonly value: unknown;
  readonly lent: boolean;
}

export interface Message {
  readonly from: number;
  readonly kind: Kind;
  readonly a: number;
  readonly b: number;
  readonly c: number;
  readonly value: unknown;
  /** If set, `value` is the error that kept the real value from being rebuilt. */
  readonly broken: boolean;
}
