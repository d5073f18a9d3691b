import { libraryKernel } from '../core/capture/kernel.js';
import { failure, show } from '../core/errors.js';
import { sweep } from '../core/jobs/chunks.js';
import { Job } from '../core/jobs/job.js';
import { isNesting, flatReader, requireUsable, rowByRow, type Access, type Row } from './access.js';
import { denseAccess } from './dense.js';
import { holdsValues, Session, whilePinned } from './element-access.js';
import { fieldTypes, type StoredType } from './element.js';
import { plainElement } from './inner-forms.js';
import { indexAt, isSameShape, sizeOf } from './shape.js';

async function copyByKernel(job: Job, target: Access, source: Access): Promise<void> {
  const { shape, write } = target;
  const variables = { write, read: flatReader(source.read, shape.length), isFlat: shape.length === 1 };
  const loop = libraryKernel(variables, ({ write, read, isFlat }) => (start: number, end: number, row: Row) => {
    for (let i = start; i < end; i++) {
      if (isFlat) write(read(i, row), i);
      else write(read(i, row), ...row.outer, i - row.first);
    }
  });
  await sweep(job, job.compile(rowByRow(shape, loop), ['index', 'index']), sizeOf(shape));
}

/** JavaScript values pass through this thread, which asks each owner once. */
async function copyByMessages(target: Access, source: Access | ArrayLike<unknown>): Promise<void> {
  const { shape, write } = target;
  const size = sizeOf(shape);
  const values = 'read' in source ? await whilePinned(source, () => readAll(source)) : source;
  await new Session().evaluate(size, (flat) => write(values[flat], ...indexAt(shape, flat)));
}

async function readAll(source: Access): Promise<unknown[]> {
  const session = new Session();
  await session.copyAll(source);
  return session.evaluate(sizeOf(source.shape), (flat) =>
    plainElement(source.read(...indexAt(source.shape, flat)), source.element),
  );
}

/** Writes every element of `target`. A source that shares storage with it is set aside first. */
export async function copyInto(target: Access, source: Access | ArrayLike<unknown>): Promise<void> {
  const { shape, element } = target;
  if ('read' in source ? !isSameShape(source.shape, shape) : source.length !== sizeOf(shape)) {
    throw failure(
      'SHAPE',
      `shape ${show(shape)} cannot be filled from ${show('read' in source ? source.shape : [source.length])}`,
    );
  }
  if ('read' in source && isNesting(source.element))
    throw failure('ELEMENT', 'inner collections cannot be copied as elements; flatten both sides');
  await whilePinned(target, async () => {
    if (!('read' in source) || holdsValues(source) || holdsValues(target)) return copyByMessages(target, source);
    requireUsable(source);
    const written = target.storages.map(({ allocation }) => allocation.id);
    const isAliased = [...source.storages, ...source.tables].some(({ allocation }) => written.includes(allocation.id));
    if (isAliased && element === 'computed') return copyByMessages(target, source);
    await Job.spread({}, async (job) => {
      if (!isAliased) return copyByKernel(job, target, source);
      const type = element as StoredType;
      const fields = [];
      for (const fieldType of fieldTypes(type)) fields.push(await job.allocate(fieldType, sizeOf(shape)));
      const aside = denseAccess('copy', { type, fields, shape, order: undefined });
      await copyByKernel(job, aside, source);
      await copyByKernel(job, target, aside);
    });
  });
}
