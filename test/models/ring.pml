/*
 * One ring with its outbox: core/transport/ring.ts, outbox.ts, and the sending half of link.ts.
 * A cell is 8 bytes. Every load and store of shared memory is a step of its own.
 *
 * Checked: the reader gets each cell of each message once and in order, nothing unread is overwritten, and (as
 * valid end states) every message arrives. The reader's own sleep is left to bell.pml.
 */

#define CAPACITY 4
#define MODULUS 8   /* stands for 2^32, and is small enough for the counters to wrap */
#ifndef MESSAGES
#define MESSAGES 3
#endif
#define LONGEST 5   /* longer than the ring */
#define AGGREGATE 3

#define EMPTY 0
#define FRAME(count, length) (128 + 8 * (count) + (length))
#define CELL(message, index) (1 + 8 * (message) + (index))
#define DISTANCE(ahead, behind) (((ahead) + MODULUS - (behind)) % MODULUS)
#define MIN(a, b) ((a) < (b) -> (a) : (b))

byte data[CAPACITY], HEAD, TAIL;
bit WANTS_SPACE, writerAsleep;
/* For the checks only, as is the reader's emptying of the cells that it has read. */
byte lengthOf[MESSAGES];

#define FREE (CAPACITY - DISTANCE(head, knownTail))

inline freeBytes(wanted) {
  if
  :: FREE < wanted -> knownTail = TAIL
  :: else
  fi
}

inline store(position, value) {
  d_step { assert(position < CAPACITY && data[position] == EMPTY); data[position] = value }
}

/* RingWriter.write: as much of a message as fits, from `from` on. */
inline write(message, from) {
  do
  :: from < lengthOf[message] ->
    freeBytes(1 + lengthOf[message] - from);
    if
    :: FREE == 0 -> break
    :: else
    fi;
    count = MIN(lengthOf[message] - from, MIN(FREE, CAPACITY - head % CAPACITY) - 1);
#ifdef PUBLISH_BEFORE_WRITING
    HEAD = (head + 1 + count) % MODULUS;
#endif
    store(head % CAPACITY, FRAME(count, lengthOf[message]));
    do
    :: i < count -> store(head % CAPACITY + 1 + i, CELL(message, from + i)); i++
    :: else -> break
    od;
    atomic { head = (head + 1 + count) % MODULUS; from = from + count; i = 0; count = 0 }
  :: else -> break
  od
}

/* The backlog is the messages from `first` up to `added`, and `sent` cells of the first are in the ring. */
inline drain() {
  do
  :: first < added ->
    write(first, sent);
    if
    :: sent < lengthOf[first] -> break
    :: else -> first++; sent = 0
    fi
  :: else -> break
  od
}

inline add() {
  drain();
  if
  :: first == added -> added++; drain()
  :: else ->
#ifdef OVERTAKE_BACKLOG
    write(added, overtaken);
#endif
    added++
  fi
}

inline flush() {
  drain();
  if
  :: head != published -> published = head; HEAD = head
  :: else
  fi;
  isListed = first < added
}

active proctype writer() {
  byte head, published, knownTail, first, added, sent, count, i, overtaken;
  bit isListed;
  do
  :: added < MESSAGES ->
    atomic { select(i : 1 .. LONGEST); lengthOf[added] = i; i = 0 };
    add();
    if
    :: flush()                                                /* send, or a post that fills the aggregate */
    :: DISTANCE(head, published) < AGGREGATE -> isListed = 1  /* post */
    fi
  :: isListed ->                                              /* a poll, which may be the last before a sleep */
    flush();
    if
    :: skip
    :: isListed ->
      writerAsleep = 1;
      WANTS_SPACE = 1;
#ifndef SKIP_LOOK_FOR_SPACE
      freeBytes(CAPACITY);
#endif
      if
      :: FREE > 0 -> writerAsleep = 0
      :: else -> !writerAsleep
      fi
    fi
  :: added == MESSAGES && !isListed -> break
  od
}

inline take(position, value) {
  d_step { assert(data[position] == value); data[position] = EMPTY }
}

active proctype reader() {
  byte tail, knownHead, received, assembled, position, count, i;
  do
  :: received < MESSAGES ->
    atomic { HEAD != tail -> knownHead = HEAD };
    do
    :: tail != knownHead ->
      d_step { position = tail % CAPACITY; count = data[position] / 8 % 16 };
      take(position, FRAME(count, lengthOf[received]));
      tail = (tail + 1 + count) % MODULUS;
#ifdef RELEASE_BEFORE_READING
      TAIL = tail;
#endif
      do
      :: i < count -> take(position + 1 + i, CELL(received, assembled + i)); i++
      :: else -> break
      od;
      atomic { assembled = assembled + count; position = 0; count = 0; i = 0 };
      if
      :: assembled == lengthOf[received] ->
        d_step { lengthOf[received] = 0; received++; assembled = 0 };
        if
        :: break  /* takeSoon stops after one message */
        :: skip
        fi
      :: else
      fi
    :: else -> break
    od;
    TAIL = tail;
    if
    :: WANTS_SPACE -> WANTS_SPACE = 0; writerAsleep = 0
    :: else
    fi
  :: else -> break
  od;
  assert(tail == HEAD)
}
