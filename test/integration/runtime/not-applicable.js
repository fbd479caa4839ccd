// The portable tests that cannot apply to a runtime. Each is still run there, and must fail: an entry
// whose test passes or no longer exists fails the run. A fault of the library never belongs here.

export const RUNTIMES = {
  workerd: 'workerd',
  workerdNodeCompat: 'workerd with nodejs_compat',
  oldWorkerd: 'workerd at a date before WeakRef',
  jsdom: "Jest's jsdom",
  noWeakRef: 'Node without WeakRef',
};

const WORKERS = [RUNTIMES.workerd, RUNTIMES.workerdNodeCompat, RUNTIMES.oldWorkerd];

const NO_WAIT_FOR_LOAD = 'On Workers, close() waits for no load: its request may have ended.';
const NOT_SHARED = 'On Workers, concurrent calls share no run, and the test expects that they do.';
const NO_CLONE = '`copy: true` needs structuredClone, and is refused with a message that says so.';

const entries = (runtimes, reason, file, ...titles) =>
  titles.map((title) => ({ runtimes, reason, file, title }));

/** A title is the last part of a test's name, so one entry covers each tier of a `describe.each`. */
export const NOT_APPLICABLE = [
  ...entries(
    WORKERS,
    "workerd's own EventTarget refuses a capturing listener.",
    'test/plugins/listeners/event-target.test.js',
    'leaves spent, removed and aborted listeners behind',
  ),
  ...entries(
    WORKERS,
    NO_WAIT_FOR_LOAD,
    'test/sources/slow-loads.test.js',
    'is retired once it is there, and close() waits for that',
    'is waited for no longer than the deadline, and still retired if it comes',
    'close() retires a target that is loading behind a selector',
    'is retired once, after close()',
  ),
  ...entries(
    WORKERS,
    NO_WAIT_FOR_LOAD,
    'test/pin.test.js',
    'that waits for an async lazy runs to its end after close(), in one wrapper',
    'that waits for an async lazy runs to its end after close(), in a stack',
  ),
  ...entries(
    WORKERS,
    NOT_SHARED,
    'test/plugins/memoize/calls.test.js',
    'gives each caller a copy, the first one too',
    'ends the wait of caller 0 at its abort, and no other',
    'ends the wait of caller 1 at its abort, and no other',
    'aborts the method once all callers have, and keeps nothing of it',
  ),
  ...entries(
    WORKERS,
    NOT_SHARED,
    'test/plugins/memoize/equality.test.js',
    'is shared only by callers that use it alike: then catch finally',
    'is shared only by callers that use it alike: json json',
    'is shared only by callers that use it alike: text text',
  ),
  ...entries(
    WORKERS,
    NOT_SHARED,
    'test/plugins/memoize/error-results.test.js',
    'returns an error result to all who wait for it, and does not cache it',
  ),
  ...entries(
    WORKERS,
    NOT_SHARED,
    'test/plugins/memoize/memoize.test.js',
    'shares one promise, and forgets a failure before the handler runs',
  ),
  ...entries(
    WORKERS,
    NOT_SHARED,
    'test/plugins/memoize/sharing.test.js',
    'is shared by withResponse(), with a copy of the data for each caller',
    'is not spent by being printed',
    'beside other options ends the run only when nobody is left',
  ),
  ...entries(
    WORKERS,
    NOT_SHARED,
    'test/plugins/memoize/store-faults.test.js',
    'do not join a call from before another one saved',
    'share such a first call, but not with a call that begins after a save',
  ),
  ...entries(
    WORKERS,
    NOT_SHARED,
    'test/plugins/memoize/store.test.js',
    'runs concurrent calls once, and stores no failure',
  ),
  ...entries(
    [RUNTIMES.noWeakRef, RUNTIMES.oldWorkerd],
    'The test wraps the missing class itself.',
    'test/core/transparency.test.js',
    'works as WeakRef does',
    'works as FinalizationRegistry does',
  ),
  ...entries(
    [RUNTIMES.jsdom],
    NO_CLONE,
    'test/plugins/memoize/calls.test.js',
    'gives each caller a copy, the first one too',
  ),
  ...entries(
    [RUNTIMES.jsdom],
    NO_CLONE,
    'test/plugins/memoize/sharing.test.js',
    'that cannot be copied is refused with its path and the cause',
    'is copied at each hit, also once its promise has settled',
    'is shared by withResponse(), with a copy of the data for each caller',
  ),
  ...entries(
    [RUNTIMES.jsdom],
    "The test cannot build its argument: Node's Request refuses jsdom's AbortSignal.",
    'test/plugins/failover/member-failures.test.js',
    'is not run again if it was given an aborted request',
  ),
];
