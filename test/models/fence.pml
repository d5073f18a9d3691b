/*
 * The fence: the accounts of core/gangs/traffic.ts, as gang.ts, calls.ts, member.ts and task.ts drive them.
 * Endpoints 0 and 1 are the gang; endpoint 2 only serves calls. A member may make calls before, between and after
 * its two fences. Any handler may stay open, call on, or throw. An endpoint is one thread, so each action is one step.
 *
 * Checked: no member leaves a fence while a call that the fence covers is unfinished, or after one has thrown; an
 * error always reaches a member; and when nothing can move, every task is over and every account is empty.
 */

#define MEMBERS 2
#define ENDPOINTS 3
#define FENCES 2
#ifndef CALLS
#define CALLS 3
#endif
#define NOBODY 255

mtype = { Call, Acknowledge, CallFailed, Barrier };
mtype = { Running, Quiescing, Quiet, InBarrier, Over };

/* A ring for each ordered pair. The byte is a call's epoch, a count of acknowledgements, or an error's hops. */
chan rings[ENDPOINTS * ENDPOINTS] = [2 * CALLS + FENCES] of { mtype, byte };
#define RING(from, to) rings[(from) * ENDPOINTS + (to)]

byte callsLeft = CALLS;
bit hasGangFailed;
byte busy = MEMBERS;  /* tasks that are not over, plus accounts with anything outstanding */

/* For the checks only. A call's epoch is how many fences the task that began its chain had passed. */
byte unfinished[FENCES + 1];
byte thrownIn = NOBODY;

inline sendOwed() {
  if
  :: owedCount > 0 -> RING(me, owedTo) ! Acknowledge, owedCount; owedCount = 0; owedTo = 0
  :: else
  fi
}

inline acknowledge(to) {
  if
  :: owedTo != to -> sendOwed()
  :: else
  fi;
  owedTo = to; owedCount++
}

inline releaseParent() {
  if
  :: parent != NOBODY -> acknowledge(parent); parent = NOBODY
  :: else
  fi
}

inline open() {
  busy = busy + (outstanding == 0); outstanding++
}

inline settle(count) {
  assert(outstanding >= count);
  outstanding = outstanding - count;
  if
  :: outstanding == 0 ->
    busy--;
    releaseParent();
    if
    :: state == Quiescing -> isRoot = 0; state = Quiet
    :: state == Over -> isRoot = 0
    :: else
    fi
  :: else
  fi
}

/* A root with calls outstanding stays one until they are over, or it could become its own descendant. */
inline close() {
  state = Over; busy--;
#ifdef CLOSE_DROPS_ROOT
  isRoot = 0
#else
  isRoot = isRoot && outstanding > 0
#endif
}

inline fail(hops) {
  assert(hops < ENDPOINTS);
  if
  :: parent != NOBODY ->
#ifdef ACKNOWLEDGE_BEFORE_ERROR
    RING(me, parent) ! Acknowledge, 1; RING(me, parent) ! CallFailed, hops + 1; parent = NOBODY
#else
    RING(me, parent) ! CallFailed, hops + 1
#endif
  :: parent == NOBODY && state != Over -> hasGangFailed = 1; isCancelled = 1
  :: else -> assert(hasGangFailed)
  fi
}

inline call(ofEpoch) {
  if
  :: RING(me, 0) ! Call, ofEpoch
  :: RING(me, 1) ! Call, ofEpoch
  :: RING(me, 2) ! Call, ofEpoch
  fi;
  callsLeft--; unfinished[ofEpoch]++; open()
}

inline serve(from) {
  RING(from, me) ? kind, value;
  if
  :: kind == Call ->
    if
#ifndef ACKNOWLEDGE_AT_ONCE
    :: !isRoot && parent == NOBODY -> parent = from
#endif
    :: else -> acknowledge(from)
    fi;
    open(); handlers[value]++
  :: kind == Acknowledge -> settle(value)
  :: kind == CallFailed -> fail(value)
  :: kind == Barrier -> arrivals++
  fi;
  kind = 0; value = 0
}

inline handler(ofEpoch) {
  if
  :: callsLeft > 0 -> call(ofEpoch)
  :: handlers[ofEpoch]--; unfinished[ofEpoch]--; settle(1)
  :: thrownIn = (ofEpoch < thrownIn -> ofEpoch : thrownIn);
    fail(0); handlers[ofEpoch]--; unfinished[ofEpoch]--; settle(1)
  fi
}

#define IS_AT(wanted) (state == wanted && !isCancelled)
#ifdef RESUME_WHEN_CANCELLED
#define MAY_ENTER_BARRIER (state == Quiet)
#else
#define MAY_ENTER_BARRIER IS_AT(Quiet)
#endif

active [ENDPOINTS] proctype endpoint() {
  byte me = _pid;
  byte outstanding, parent = NOBODY, owedTo, owedCount;
  bit isRoot = _pid < MEMBERS, isCancelled;
  mtype state = (_pid < MEMBERS -> Running : Over), kind;
  byte epoch, arrivals, handlers[FENCES + 1], value;
end:
  do
  :: d_step { nempty(RING(0, me)) -> serve(0) }
  :: d_step { nempty(RING(1, me)) -> serve(1) }
  :: d_step { nempty(RING(2, me)) -> serve(2) }
  :: d_step { owedCount > 0 -> sendOwed() }
  :: atomic { handlers[0] > 0 -> handler(0) }
  :: atomic { handlers[1] > 0 -> handler(1) }
  :: atomic { handlers[2] > 0 -> handler(2) }
  :: atomic { IS_AT(Running) && callsLeft > 0 -> call(epoch) }
  :: d_step {
      IS_AT(Running) ->
      if
      :: outstanding == 0 -> isRoot = 0; state = Quiet
      :: else -> state = Quiescing
      fi
    }
  :: d_step { MAY_ENTER_BARRIER && epoch < FENCES -> RING(me, 1 - me) ! Barrier, 0; state = InBarrier }
  :: d_step {
      IS_AT(InBarrier) && arrivals > 0 ->
      assert(unfinished[epoch] == 0 && thrownIn > epoch);
#ifdef FORGET_PARENT_ON_LEAVING
      parent = NOBODY;
#endif
#ifndef STAY_NON_ROOT
      isRoot = 1; releaseParent();
#endif
      arrivals--; epoch++; state = Running
    }
  :: d_step { IS_AT(Quiet) && epoch == FENCES -> close() }
  /* A failed member's task is abandoned, and so is any other's once the cancellation reaches it. */
  :: d_step { state != Over && hasGangFailed -> isCancelled = 1; close() }
  od
}

active proctype atRest() {
  timeout -> assert(busy == 0 && hasGangFailed == (thrownIn != NOBODY))
}
