// One graph in two layouts. The nodes are frozen and shared, and each layout has its own positions.

import { container } from 'proxy-delegate';

const nodes = ['web', 'api', 'db'].map((name) => Object.freeze({ name }));

const row = container({ x: 0, y: 0 });
const column = container({ x: 0, y: 0 });
nodes.forEach((node, index) => {
  row.of(node).x = index * 100;
  column.of(node, { y: index * 40 });
});

console.log('row:   ', JSON.stringify(nodes.map((node) => row.of(node))));
console.log('column:', JSON.stringify(nodes.map((node) => column.of(node))));
console.log('nodes: ', JSON.stringify(nodes));
