import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Outbox } from '../../../core/transport/outbox.js';
import { Bytes, RING_HEADER_BYTES, RingReader, RingWriter } from '../../../core/transport/ring.js';

const CAPACITY = 512;

it('delivers messages of any length whole and in order, however writes and reads interleave', () => {
  const steps = fc.array(fc.oneof(fc.integer({ min: 1, max: 3 * CAPACITY }), fc.constantFrom('publish', 'read')), {
    size: 'medium',
  });
  fc.assert(
    fc.property(steps, (script) => {
      const memory = new SharedArrayBuffer(RING_HEADER_BYTES + CAPACITY);
      const [outbox, reader] = [new Outbox(new RingWriter(memory, 0, CAPACITY)), new RingReader(memory, 0, CAPACITY)];
      const [sent, received] = [[], []];
      const publish = () => (outbox.drain(), outbox.ring.publish());
      const read = () => {
        reader.refresh();
        const copy = ({ buffer }, start) =>
          received.push(buffer.toString('hex', start, start + sent[received.length].length / 2));
        while (reader.read(copy));
        reader.release();
      };
      for (const step of script) {
        if (step === 'publish') publish();
        else if (step === 'read') read();
        else {
          const message = Bytes.allocate(step);
          message.buffer.forEach((_, i) => (message.buffer[i] = 7 * i + sent.length));
          sent.push(message.buffer.toString('hex', 0, step));
          outbox.add(message, step);
        }
      }
      for (let turns = 0; turns < 5 * sent.length; turns++) [publish, read].forEach((act) => act());
      expect(received).toEqual(sent);
      expect(outbox.backlogBytes).toBe(0);
    }),
    { seed: 1, numRuns: 200 },
  );
});
