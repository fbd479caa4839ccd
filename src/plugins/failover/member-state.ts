// The health of one member of a selector.
//
//             fail                    startProbe
//   up ───────────────▶ cooling down ───────────▶ being probed
//    ▲                    │      ▲                   │    │
//    │                    │      └───────────────────┘    │
//    │                    │       fail, restartCooldown   │
//    └────────────────────┴───────────────────────────────┘
//                          recover
//
// A member that is not up becomes available again by the clock alone: after its cooldown, or when its
// probe has expired. No state waits for a promise, since on Cloudflare Workers one may never settle.

/** The error that took a member down. */
export interface Failure {
  readonly error: unknown;
  readonly name: string;
}

/** How long the states last, in ms. Each plugin on a selector has its own durations. */
export interface Durations {
  cooldownAfter(failure: Failure): number;
  /** The least time that a probe has before it expires. */
  readonly probeTime: number;
}

type State =
  | { readonly is: 'up' }
  | {
      readonly is: 'cooling down' | 'being probed';
      readonly since: number;
      readonly failure: Failure;
    };

export class MemberState {
  #state: State = { is: 'up' };

  get isUp(): boolean {
    return this.#state.is === 'up';
  }

  get failure(): Failure | undefined {
    return this.#state.is === 'up' ? undefined : this.#state.failure;
  }

  fail(failure: Failure): void {
    this.#state = { is: 'cooling down', since: Date.now(), failure };
  }

  recover(): void {
    this.#state = { is: 'up' };
  }

  startProbe(): void {
    this.#enter('being probed', Date.now());
  }

  /** A call has been chosen as the probe, or the probe has ended without showing anything. */
  restartCooldown(): void {
    this.#enter('cooling down', Date.now());
  }

  /** The call that was chosen as the probe cannot be one, so the next call may. */
  endCooldown(): void {
    this.#enter('cooling down', -Infinity);
  }

  /** The ms until a call may be sent to the member. */
  timeLeft(durations: Durations): number {
    const state = this.#state;
    if (state.is === 'up' || state.since === -Infinity) return 0;
    const cooldown = durations.cooldownAfter(state.failure);
    const length = state.is === 'being probed' ? Math.max(cooldown, durations.probeTime) : cooldown;
    // A clock that was set far back must not put the next probe off.
    return Math.max(length - Math.abs(Date.now() - state.since), 0);
  }

  #enter(is: 'cooling down' | 'being probed', since: number): void {
    if (this.#state.is !== 'up') this.#state = { is, since, failure: this.#state.failure };
  }
}
