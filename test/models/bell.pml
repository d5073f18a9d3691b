/*
 * Sleeping and waking: core/transport/pump.ts, the bell of board.ts, and poll, flush and hasWork of link.ts.
 * Endpoints 0 and 1 send to each other through rings that hold one message, so a writer may sleep with a backlog.
 * A third thread sends to endpoint 0, so that two may ring one bell at once. Every atomic is a step of its own.
 *
 * Checked: when no thread can move, every message has been served; and an endpoint never has two waits pending.
 */

#define CAPACITY 1
/* With three messages, a writer can sleep for space twice running. */
#define SENDS(endpoint) (endpoint == 0 -> 3 : 1)
#define AWAKE 0
#define ASLEEP 1

/* Rings 0 and 1 are named by their writer. */
#define OUTSIDE 2
#define peer (1 - me)

byte HEAD[3], TAIL[3];
bit WANTS_SPACE[2], BELL[2];
/* An Atomics.waitAsync is waiting until it is notified, and then resolved until the event loop runs its callback. */
bit waiting[2], resolved[2];

inline ring(endpoint) {
  if
  :: BELL[endpoint] == ASLEEP ->
    if
    :: atomic { BELL[endpoint] == ASLEEP -> BELL[endpoint] = AWAKE };
      d_step { resolved[endpoint] = resolved[endpoint] | waiting[endpoint]; waiting[endpoint] = 0 }
    :: BELL[endpoint] == AWAKE
    fi
  :: else
  fi
}

inline wake() {
  if
  :: !running -> running = 1; BELL[me] = AWAKE
  :: else
  fi
}

inline flush() {
  if
  :: backlog > 0 && HEAD[me] - TAIL[me] < CAPACITY ->
    backlog--;
#ifdef RING_BEFORE_PUBLISHING
    ring(peer); HEAD[me]++
#else
    HEAD[me]++; ring(peer)
#endif
  :: else
  fi
}

inline poll() {
  if
  :: HEAD[peer] != TAIL[peer] ->
    TAIL[peer]++;
    if
    :: WANTS_SPACE[peer] ->
#ifdef CLEAR_REQUEST_AFTER_RINGING
      ring(peer); WANTS_SPACE[peer] = 0
#else
      WANTS_SPACE[peer] = 0; ring(peer)
#endif
    :: else
    fi
  :: else
  fi;
  if
  :: me == 0 && HEAD[OUTSIDE] != TAIL[OUTSIDE] -> TAIL[OUTSIDE]++
  :: else
  fi;
  flush()
}

inline hasWork() {
  found = HEAD[peer] != TAIL[peer];
  found = found || me == 0 && HEAD[OUTSIDE] != TAIL[OUTSIDE];
  if
  :: !found && backlog > 0 -> WANTS_SPACE[me] = 1; found = HEAD[me] - TAIL[me] < CAPACITY
  :: else
  fi
}

inline sleep() {
  BELL[me] = ASLEEP;
#ifndef SKIP_LAST_LOOK
  hasWork();
#endif
  if
  :: found -> found = 0; BELL[me] = AWAKE
  :: !found && listening -> running = 0
  :: else ->
    if
    :: d_step { BELL[me] == ASLEEP -> assert(!waiting[me] && !resolved[me]); waiting[me] = 1 };
      running = 0; listening = 1
    :: BELL[me] == AWAKE
    fi
  fi
}

/* Each option is something that the event loop may run next. */
active [2] proctype endpoint() {
  byte me = _pid, sends, backlog;
  bit running = 1, listening, found;
end:
  do
  :: running ->
    poll();
    if
    :: sleep()
    :: skip
    fi
  :: d_step { resolved[me] -> resolved[me] = 0 };
#ifndef KEEP_LISTENING
    listening = 0;
#endif
    wake()
  :: sends < SENDS(me) ->  /* a timer of the user's sends or posts, which is a local wake-up if anything is left to do */
    sends++; backlog++;
    if
    :: flush()
    :: skip
    fi;
    if
    :: backlog > 0 -> wake()
    :: else
    fi
  od
}

active proctype outsider() {
  HEAD[OUTSIDE]++;
  ring(0)
}

active proctype atRest() {
  timeout -> assert(TAIL[0] == SENDS(0) && TAIL[1] == SENDS(1) && TAIL[OUTSIDE] == 1)
}
