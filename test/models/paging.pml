/*
 * Paging: core/cluster/coherence.ts and region.ts. Two threads of one process share the copy of a page, whose home is
 * another process. Each of the three has one element of the page, which only it writes, and whose value only rises.
 * Each takes a few steps of its own choosing: it writes, prefetches, sends a message, takes one, or reads.
 *
 * A message carries all that its sender knows to have been written. That knowledge is the model's, not the protocol's.
 *
 * Checked: no read, by a thread or by the home, gives less than the reader knows of; when all have ended,
 * every write is home, and the lock is free.
 */

#define STEPS 3
#define HOME 2
#define peer (1 - me)
#define KNOWS(who, element) knows[3 * who + element]
#define POSTED(who, element) posted[3 * who + element]

byte home[3], copy[3], knows[9], posted[9];
/* Here stamps rise with the fetches, and 0 is an absent page. */
byte fetches, stamp, ended;
bit locked, twinned;

inline post(who) {
  d_step { POSTED(who, 0) = KNOWS(who, 0); POSTED(who, 1) = KNOWS(who, 1); POSTED(who, 2) = KNOWS(who, 2) }
}

inline learn(who, from) {
  d_step {
    for (i : 0 .. 2) { KNOWS(who, i) = (POSTED(from, i) > KNOWS(who, i) -> POSTED(from, i) : KNOWS(who, i)) };
    i = 0
  }
}

inline lock() {
  atomic { (holds > 0 || !locked) -> locked = 1; holds++ }
}

inline unlock() {
  d_step { holds--; locked = (holds > 0) }
}

/* The home reads the page as the request arrives; the answer may land much later. */
inline startFetch() {
#ifdef STAMP_AFTER_READING
  d_step { answer[0] = home[0]; answer[1] = home[1]; answer[2] = home[2] };
  d_step { fetches++; underWay = fetches; holds++ }
#else
  d_step { fetches++; underWay = fetches; holds++ };
  d_step { answer[0] = home[0]; answer[1] = home[1]; answer[2] = home[2] }
#endif
}

inline land() {
  d_step { copy[0] = answer[0]; copy[1] = answer[1]; copy[2] = answer[2]; answer[0] = 0; answer[1] = 0; answer[2] = 0 }
}

inline finishFetch() {
  if
  :: underWay ->
#ifdef STAMP_BEFORE_LANDING
    stamp = underWay; land();
#else
    land(); stamp = underWay;
#endif
    atomic { underWay = 0; unlock() }
  :: else
  fi
}

inline writeBack() {
  if
  :: hasTwin ->
    d_step {
      for (i : 0 .. 2) {
#ifndef SEND_WHOLE_PAGE
        if :: copy[i] != twin[i] -> home[i] = copy[i] :: else fi;
#else
        home[i] = copy[i];
#endif
        twin[i] = 0
      };
      i = 0; twinned = 0; hasTwin = 0
    };
#ifndef TWIN_WITHOUT_LOCK
    unlock()
#endif
  :: else
  fi
}

inline freshness() {
  if
  :: hasHeard ->
#ifndef KEEP_TWIN_ON_HEARING
    writeBack();
#endif
    d_step { hasHeard = 0; fresh = fetches + 1 }
  :: else
  fi
}

inline fetchIfStale() {
  lock();
  finishFetch();
  if :: stamp < fresh -> startFetch() :: else fi
}

proctype thread(byte me) {
  byte steps, i, holds, fresh, underWay, answer[3], twin[3];
  bit hasHeard = 1, hasTwin, isWrite;
  do
  :: steps < STEPS ->
    atomic { steps++; if :: isWrite = 0 :: isWrite = 1 fi };
    freshness();
    if
    :: isWrite && twinned && hasTwin || !isWrite && stamp >= fresh
    :: else ->
      fetchIfStale();
      finishFetch();
      if
      :: d_step {
          isWrite && !twinned ->
          twin[0] = copy[0]; twin[1] = copy[1]; twin[2] = copy[2]; twinned = 1; hasTwin = 1;
#ifndef TWIN_WITHOUT_LOCK
          holds++
#endif
        }
      :: else
      fi;
      unlock()
    fi;
    d_step {
      if
      :: isWrite -> KNOWS(me, me)++; copy[me] = KNOWS(me, me); isWrite = 0
      :: else -> assert(copy[0] >= KNOWS(me, 0) && copy[1] >= KNOWS(me, 1) && copy[2] >= KNOWS(me, 2))
      fi
    }
  :: d_step { steps < STEPS - 1 && me == 0 -> steps++ };
    freshness();
    fetchIfStale();
    unlock()
  :: d_step { steps < STEPS && KNOWS(me, me) > POSTED(me, me) -> steps++ };
    finishFetch();
#ifndef SEND_BEFORE_WRITING_BACK
    writeBack();
#endif
    /* The message may be for the home, which reads its own memory. */
    atomic { post(me); assert(home[me] == POSTED(me, me)) }
  :: atomic {
      steps < STEPS - 1 && (POSTED(peer, peer) > KNOWS(me, peer) || POSTED(HOME, HOME) > KNOWS(me, HOME)) ->
      steps++;
      learn(me, peer);
      learn(me, HOME);
#ifndef TRUST_OLD_COPY
      hasHeard = 1
#endif
    }
  :: else -> break
  od;
  finishFetch();
  writeBack();
  ended++
}

init {
  atomic { run thread(0); run thread(1) };
  atomic { home[HOME] = 1; KNOWS(HOME, HOME) = 1; post(HOME) };
  ended == 2 -> assert(home[0] == KNOWS(0, 0) && home[1] == KNOWS(1, 1) && home[HOME] == 1 && !locked)
}
