import { required, variants } from 'proxy-delegate/classes';
import { describe, expect, it } from 'vitest';
import { expectRefusal, pause } from '../support/index.js';

describe.each([
  ['1,000', 1000],
  ['2,500', 2500],
])('required, with %s instances in one synchronous run,', (_, length) => {
  it('refuses the read of each field that ended up undefined', async () => {
    class Page extends required(class {}, ['title']) {
      title = [][0];
    }
    const pages = Array.from({ length }, () => new Page());
    await pause();
    for (const page of pages) expectRefusal(() => page.title, 'MISSING_MEMBER');
  });

  it("refuses each constructor that overwrites the base's value with undefined", () => {
    class Base {
      title = 'base';
    }
    class Page extends required(Base, ['title']) {
      constructor(title) {
        super();
        this.title = title;
      }
    }
    const pages = Array.from({ length }, () => new Page('a'));
    expect(pages.every((page) => page.title === 'a')).toBe(true);
    expectRefusal(() => new Page(), 'MISSING_MEMBER');
  });

  it('lets the constructor that made them supply a default afterwards', () => {
    class Page extends required(class {}, ['title']) {
      constructor(count) {
        super();
        this.children = Array.from({ length: count }, () => new Page(0));
        this.title ??= 'none';
      }
    }
    expect(new Page(length).title).toBe('none');
  });
});

it('variants makes 10,000 classes, and refuses 10,001', () => {
  class Pair {
    a() {}
    b() {}
  }
  const vary = (a, b) =>
    variants(Pair, { a: Array(a - 1).fill(String), b: Array(b - 1).fill(String) });
  expect(vary(100, 100).length).toBe(10_000);
  expectRefusal(() => vary(73, 137), 'INVALID_ARGUMENT', /10001 variants/);
});
