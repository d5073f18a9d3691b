import { spmd } from 'gangwork';
import { setImmediate as nextTurn } from 'node:timers/promises';

/** Random trees of overlapping gangs that make chains of calls, and check them at every fence. */

function generator(seed) {
  let state = seed >>> 0;
  return (bound) => {
    state = (state + 0x9e3779b9) >>> 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) % bound;
  };
}

function check(holds, problem) {
  if (!holds) throw new Error(problem);
}

/** Numbers the calls on each pair of members, and counts the hops of each gang's chains in shared memory. */
class Relay {
  constructor(here, self, hops) {
    Object.assign(this, { id: here.id, self, hops });
    this.sent = new Array(here.size).fill(0);
    this.received = new Array(here.size).fill(0);
    this.flooded = new Array(here.size).fill(0);
  }

  forward(counter, left, seed) {
    const random = generator(seed);
    const to = random(this.self.size);
    const ballast = random(200) === 0 ? new Uint8Array(random(400_000)) : undefined;
    const args = [this.id, this.sent[to]++, counter, left, random(2 ** 31), ballast];
    if (random(8) === 0) this.self.call(to, 'hop', ...args);
    else this.self.send(to, 'hop', ...args);
  }

  async hop(from, serial, counter, left, seed) {
    check(serial === this.received[from]++, `call ${serial} from ${from} was lost, repeated or reordered`);
    if (seed % 11 === 0) await (seed % 2 === 0 ? nextTurn() : null);
    Atomics.add(this.hops, counter, 1);
    if (left > 1) this.forward(counter, left - 1, seed);
  }

  flood(from, serial, counter) {
    check(serial === this.flooded[from]++, `channel call ${serial} from ${from} was lost, repeated or reordered`);
    Atomics.add(this.hops, counter, 1);
  }
}

function subset(random, size) {
  const ids = Array.from({ length: size }, (_, id) => id);
  return Array.from({ length: 1 + random(size) }, () => ids.splice(random(ids.length), 1)[0]);
}

/** Gives, on member 0, how many gangs the tree has. `hops[0]` hands out counters. */
async function grow(here, seed, depth, hops, inherited) {
  const [common, own] = [generator(seed), generator(seed + 1 + here.id)];
  const counter = await here.broadcast(here.id === 0 && Atomics.add(hops, 0, 1) + 1);
  const relay = await here.register((self) => new Relay(here, self, hops));
  const [floodTo, children] = [own(here.size), []];
  const channel = relay.channel(floodTo, 'flood');
  let [launched, flooded] = [0, 0];

  for (let rounds = 1 + common(3); rounds > 0; rounds--) {
    for (let actions = own(6); actions > 0; actions--) {
      const [action, length, next] = [own(8), 1 + own(30), own(2 ** 31)];
      if (action < 4) {
        // Every location of this gang has an instance of its parent's object, whose other members lie outside it.
        (action === 0 && inherited ? inherited : relay).local.forward(counter, length, next);
        launched += length;
      } else if (action === 4) {
        for (let i = 0; i < 100 * length; i++) channel.send(here.id, flooded++, counter);
        launched += 100 * length;
      } else if (action === 5) await nextTurn();
      else if (depth > 0 && own(here.size) < 2) {
        children.push(here.spawn(subset(own, here.size), (inner) => grow(inner, next, depth - 1, hops, relay)));
      }
    }
    await here.fence();
    const counted = Atomics.load(hops, counter);
    const expected = await here.allreduce(launched, (a, b) => a + b);
    check(counted === expected, `after a fence ${counted} of ${expected} calls had run`);
  }

  const part = await here.split(own(2), own(100));
  const places = await part.allgather(here.location);
  check(places.join() === part.locations.join() && places[part.id] === here.location, 'a split gang is out of order');

  const below = (await Promise.all(children)).reduce((sum, [count]) => sum + count, 0);
  const total = await here.allreduce(below, (a, b) => a + b);
  if (here.id === 0) await relay.dispose();
  return total + 1;
}

/** Grows one tree, and gives the gangs and calls that it had. Rejects if any check fails. */
export async function stress(seed) {
  const hops = new Int32Array(new SharedArrayBuffer(4 * 20_000));
  const [gangs] = await spmd((here) => grow(here, seed, 3, hops, undefined));
  check(gangs === hops[0], `${hops[0]} gangs started, but ${gangs} were joined`);
  return { gangs, calls: hops.subarray(1).reduce((a, b) => a + b) };
}
