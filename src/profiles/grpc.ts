import type { Profile } from '../options/profile.js';
import { defineProfile } from './define.js';
import { someCause, type ErrorFields } from './errors.js';

/** gRPC's status codes. */
const CANCELLED = 1;
const RESOURCE_EXHAUSTED = 8;
const INTERNAL = 13;
const UNAVAILABLE = 14;
const DATA_LOSS = 15;

/** DEADLINE_EXCEEDED is left out: a deadline is a point in time, so it has passed for each other member too. */
function isGrpcOutage({ code, details, message }: ErrorFields): boolean {
  if (typeof details !== 'string') return message === 'Failed to connect before the deadline';
  // The server has reset the stream. The caller's own `cancel()` says 'Cancelled on client'.
  if (code === CANCELLED) return details === 'Call cancelled';
  if (code === RESOURCE_EXHAUSTED) return !/larger than/.test(details);
  if (code === INTERNAL) return !details.startsWith('Request message serialization failure');
  return code === UNAVAILABLE || code === DATA_LOSS;
}

/** For a client of @grpc/grpc-js, whatever its methods are called. */
export const grpcProfile: Profile = /* @__PURE__ */ defineProfile({
  parts: 'getChannel',
  // A call with no callback ends with its stream. The function that this one method takes last is a parser.
  until: [[(path) => path !== 'makeBidiStreamRequest', 'callback']],
  // Only the service's author knows which methods are safe to run twice. Pass them to `failover` as `match`.
  repeatable: [],
  isOutage: (error) => someCause(error, isGrpcOutage),
  retryAfter(error) {
    const { metadata } = Object(error) as { metadata?: { get?(key: string): unknown[] } };
    const ms = String(metadata?.get?.('grpc-retry-pushback-ms')[0]);
    return /^\d+$/.test(ms) ? Number(ms) : undefined;
  },
});
