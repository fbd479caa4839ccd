// Most results are awaited at once, and need none of the costly provisions for those that are not.
// `await` subscribes to a thenable one microtask later, so the tasks here run after two.

import { callSafely, ignore } from '../../base/callbacks.js';

/** A synchronous loop can queue any number of tasks. At this many they run at once. */
const MAX_QUEUED = 100;

let queue: (() => void)[] = [];

/** Runs a task once a caller that awaits its result at once has subscribed to it. */
export function afterAwait(task: () => void): void {
  const length = queue.push(task);
  if (length === 1) void Promise.resolve().then(ignore).then(runQueue);
  else if (length === MAX_QUEUED) runQueue();
}

function runQueue(): void {
  const tasks = queue;
  queue = [];
  for (const task of tasks) callSafely(task);
}
