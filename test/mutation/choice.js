// Which of the tests that cover a mutant it meets, and in what order.

/** Nearly all tests cover the hot paths, so a mutant gets only this many ms of them. */
const BUDGET = Number(process.env.MUTATION_BUDGET ?? 500);
/** A constant is covered by no test in particular, so a mutant of one needs more of them. */
const STATIC_FACTOR = 3;
/** Mutants are numbered in the order of the source, so those this close are the code around one. */
const NEAR = 40;

/** The position of the first number in a sorted list that is not below `least`. */
function positionOf(list, least) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (list[middle] < least) low = middle + 1;
    else high = middle;
  }
  return low;
}

function wayAround(mutant, { covers, file }) {
  const way = covers.slice(positionOf(covers, mutant - NEAR), positionOf(covers, mutant + NEAR));
  return way.length ? `${file} ${way}` : '';
}

/** First those that killed a neighbour, then fast ones that take a new way through the code. */
export function choose(tests, mutant, isStatic) {
  const budget = isStatic ? STATIC_FACTOR * BUDGET : BUDGET;
  const takers = new Map();
  const ranked = tests
    .toSorted((a, b) => a.ms - b.ms)
    .map((test) => {
      const way = wayAround(mutant, test);
      // A test that never comes near the mutant is the last resort.
      takers.set(way, (takers.get(way) ?? 0) + (way ? 1 : 1000));
      const distance = Math.abs(mutant - (test.lastKill ?? Infinity));
      return { test, rank: (test.ms + 0.5) * takers.get(way) * Math.min(1, distance / NEAR / 10) };
    })
    .sort((a, b) => a.rank - b.rank);

  let spent = 0;
  return ranked.map(({ test }) => test).filter(({ ms }) => (spent += ms) - ms < budget);
}
