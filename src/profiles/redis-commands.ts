// What the two Redis profiles share: which commands only read, carry passwords, or leave state on their
// connection. The clients spell a command as `hGetAll`, `HGETALL`, `hgetall` or `hgetallBuffer`.

import { isNetworkError, type ErrorFields } from './errors.js';

/**
 * Left out are the SCAN commands, whose cursor is valid on one server only, blocking reads, scripts, and
 * SORT and GEORADIUS, which have a STORE option.
 */
const REDIS_READS = [
  /^(dbsize|dump|echo|exists|keys|ping|randomkey|sortro|type|h?p?(ttl|expiretime))$/,
  /^(m?get|getbit|getrange|strlen|substr|lcs(len|idx|idxwithmatchlen)?|bit(count|pos|fieldro))$/,
  /^h(m?get|getall|exists|keys|len|strlen|vals|randfield(count(withvalues)?)?)$/,
  /^(l(index|len|pos(count)?|range)|pfcount|geo(dist|hash|pos|search(with)?))$/,
  /^s(card|diff|inter(card)?|m?ismember|members|randmember(count)?|union)$/,
  /^z(card|(lex)?count|m?score|intercard|diff|inter|union|randmember(count)?)(withscores)?$/,
  /^z(rev)?(rank(withscore)?|range(bylex|byscore)?(withscores)?)$/,
  /^x(len|(rev)?range|pending(range)?)$/,
  /^json\.(m?get|type|strlen|objkeys|objlen|arrlen|arrindex)$/,
  /^(ft\.search(nocontent)?|ts\.m?(get|range|revrange)|[bc]f\.m?exists)$/,
];

export function isRedisRead(path: string): boolean {
  const command = path.replace(/^.*\(\)\.|_|Buffer$/g, '').toLowerCase();
  return REDIS_READS.some((pattern) => pattern.test(command));
}

/** A raw command and a batch may be any of the others. */
export const REDIS_SECRETS: RegExp =
  /(^|\.)(acl\w*|config\w*|auth|reauthenticate|hello|migrate|sentinel\w*|send_?command|call|multi|pipeline)(buffer)?$/i;

export const REDIS_STATE: RegExp = /(^|\.)(watch|select|[ps]?subscribe)(buffer)?$/i;

/** The replies of a server that cannot serve now. `BUSYKEY` and `BUSYGROUP` are the caller's fault. */
const REDIS_OUTAGE_REPLY =
  /^((LOADING|BUSY|MASTERDOWN|CLUSTERDOWN|TRYAGAIN) |ERR max number of clients)/;

export function isRedisUnavailable(error: ErrorFields): boolean {
  return isNetworkError(error) || REDIS_OUTAGE_REPLY.test(String(error.message));
}
