// What the profiles' `isOutage` functions share. Errors are distinguished by code, since a minifier
// changes the names of classes.

/** The members of an error that a profile may test. Any of them may be missing. */
export type ErrorFields = Readonly<Record<string, unknown>>;

/** The most errors that are examined for one failure. It also ends a cycle of causes. */
const MAX_ERRORS = 32;

/** Whether `test` accepts an error, its `cause`, or one of an AggregateError's `errors`, at any depth. */
export function someCause(error: unknown, test: (error: ErrorFields) => unknown): boolean {
  const queue = [error];
  for (let at = 0; at < queue.length && at < MAX_ERRORS; at++) {
    if (typeof queue[at] !== 'object' || queue[at] === null) continue;
    const one = queue[at] as ErrorFields;
    if (test(one)) return true;
    if (one.cause) queue.push(one.cause);
    if (Array.isArray(one.errors)) queue.push(...(one.errors as unknown[]).slice(0, MAX_ERRORS));
  }
  return false;
}

/** The codes of Node's sockets and DNS, of undici (Node's `fetch`), and of Bun's `fetch`. */
const NETWORK_CODE =
  /^(E(CONN(REFUSED|RESET|ABORTED)|PIPE|TIMEDOUT|NOTFOUND|AI_AGAIN|(HOST|NET)(UNREACH|DOWN)|NETRESET|ADDRNOTAVAIL)|ERR_SOCKET_CONNECTION_TIMEOUT|UND_ERR_(SOCKET|(CONNECT|HEADERS|BODY)_TIMEOUT)|Connection(Refused|Closed)|FailedToOpenSocket)$/;

/** Whether this error itself says that a server cannot be reached, or that a connection was lost. */
export function isNetworkError({ code, syscall }: ErrorFields): boolean {
  // A server that has stopped leaves no Unix socket behind.
  return NETWORK_CODE.test(String(code)) || (code === 'ENOENT' && syscall === 'connect');
}

/**
 * PostgreSQL's SQLSTATE codes for a server that cannot serve: a connection exception (class 08, except a
 * protocol violation, which a wrong number of parameters causes), insufficient resources (53), a shutdown
 * or startup (57P01 to 57P03), a system error (58000, 58030), and corrupt data (XX001, XX002).
 */
const OUTAGE_SQLSTATE = /^(080..|53[0-3]00|57P0[1-3]|580[03]0|XX00[12])$/;

/** The codes of postgres.js and of mysql2 for a connection that is lost or refused. */
const DRIVER_CODE =
  /^(CONNECTION_CLOSED|CONNECT_TIMEOUT|CANCEL_UNANSWERED|PROTOCOL_CONNECTION_LOST|ER_(SERVER_SHUTDOWN|CON_COUNT_ERROR))$/;

/** pg and knex report a lost connection and their own timeouts with these messages, and with no code. */
const CODELESS_MESSAGES = [
  'Connection terminated unexpectedly',
  'Connection terminated due to connection timeout',
  'Client has encountered a connection error and is not queryable',
  'timeout expired',
  'timeout exceeded when trying to connect',
  'Query read timeout',
  'Knex: Timeout acquiring a connection. The pool is probably full. Are you missing a .transacting(trx) call?',
];

/** knex puts the query before the driver's message. A message beside a `cause` may end in a caller's value. */
function hasOutageMessage({ message, cause }: ErrorFields): boolean {
  return CODELESS_MESSAGES.some(
    (known) => message === known || (!cause && String(message).endsWith(` - ${known}`)),
  );
}

/** Whether an error of a SQL driver, or of a query builder on top of one, is the server's fault. */
export function isSqlOutage(error: unknown): boolean {
  return someCause(error, (one) => {
    const { code } = one;
    if (typeof code !== 'string') return hasOutageMessage(one);
    return isNetworkError(one) || OUTAGE_SQLSTATE.test(code) || DRIVER_CODE.test(code);
  });
}
