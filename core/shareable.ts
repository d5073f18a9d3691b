/** Library objects that travel between locations as a small description, and are rebuilt on arrival. */
export interface Sharing<T extends object = object> {
  readonly name: string;
  /** Its packed form has the user's functions or data in it, which must be captured along with it. */
  readonly holdsUserValues?: boolean;
  /** `lent` says that the sender keeps the value alive for as long as the receiver will use it. */
  pack(value: T, lent: boolean): unknown;
  /** Called for each endpoint that a copy is sent to, unless it is lent. */
  retain?(value: T, receiver: number): void;
  unpack(packed: never): T;
  /** Throws if the value can no longer be used, so that a run that captured it is refused before it starts. */
  requireUsable?(value: T): void;
  /** What a skeleton's kernel sees in its place: a record of numbers, storage and other kernels. */
  kernelForm?(value: T): unknown;
}

const byPrototype = new Map<object, Sharing>();
const byName = new Map<string, Sharing>();

export function registerShareable<T extends object>(type: { prototype: T }, sharing: Sharing<T>): void {
  byPrototype.set(type.prototype, sharing as unknown as Sharing);
  byName.set(sharing.name, sharing as unknown as Sharing);
}

export function sharingOf(value: object): Sharing | undefined {
  return byPrototype.get(Object.getPrototypeOf(value) as object);
}

export function sharingNamed(name: string): Sharing {
  return byName.get(name)!;
}
