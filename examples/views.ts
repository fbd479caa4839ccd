// A chain, a composition and a live shape.

import { chain, compose, delegate, lazy, live, ref } from 'proxy-delegate';

const [params, page] = chain(new URLSearchParams())
  .append('q', 'proxy')
  .append('page', '2')
  .get('page');
console.log(`chain: ${params.toString()}, on page ${page}`);

const steps: string[] = [];
const stack = compose({ name: 'undo' }, delegate(steps, { pick: ['push', 'pop'] }));
stack.push('typed');
console.log(`compose: ${stack.name} gives ${stack.pop()}`);

const box = { w: 4, h: 10 };
const size = live({ w: ref(box, 'w'), area: ref(() => box.w * box.h), unit: lazy(() => 'px') });
size.w = 5;
console.log(`live: ${JSON.stringify(size)}`);
