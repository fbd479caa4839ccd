import { prolong, watch, type Plugin } from '../contract.js';
import { defineProfile, type Profile } from './define.js';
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

type Status = { readonly code: number; readonly details: string };
type Call = { on(event: 'status', listener: (status: Status) => void): unknown };

/** A bidirectional call is over at its status, but as a stream it stays open until the caller ends it too. */
const untilStatus: Plugin = {
  outermost: true,
  call(op, next) {
    const { requestStream, responseStream } = op.fn as unknown as Record<string, unknown>;
    if (!(requestStream && responseStream) && op.key !== 'makeBidiStreamRequest') return next(op);
    const end = prolong(op, { instead: true });
    const onStatus = (status: Status): void =>
      end(status.code ? Object.assign(new Error(status.details), status) : undefined);
    return watch(op, next, { onError: end, onValue: (call: Call) => call.on('status', onStatus) });
  },
};

/** For a client of @grpc/grpc-js, whatever its methods are called. */
export const grpcProfile: Profile = /* @__PURE__ */ defineProfile({
  parts: 'getChannel',
  // A call with no callback ends with its stream. The function that this one method takes last is a parser.
  until: [[(path) => path !== 'makeBidiStreamRequest', 'callback']],
  plugins: () => [untilStatus],
  // Only the service's author knows which methods are safe to run twice. Pass them to `failover` as `match`.
  repeatable: [],
  isOutage: (error) => someCause(error, isGrpcOutage),
  retryAfter(error) {
    const { metadata } = Object(error) as { metadata?: { get?(key: string): unknown[] } };
    const ms = String(metadata?.get?.('grpc-retry-pushback-ms')[0]);
    return /^\d+$/.test(ms) ? Number(ms) : undefined;
  },
});
