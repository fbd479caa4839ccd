import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT } from '../support/node.js';
import { pages } from '../support/snippets.js';

const guides = pages.filter((page) => page.startsWith('docs/guides/'));
const read = (page) => readFileSync(join(ROOT, page), 'utf8');

it('the guides have at most 8,000 words together, code included', () => {
  const words = guides.flatMap((page) => read(page).match(/\S+/g));
  expect(words.length).toBeGreaterThan(0);
  expect(words.length).toBeLessThanOrEqual(8000);
});

it.each(guides)('%s shows code before any warning, list or table', (page) => {
  expect(read(page).match(/^```\w+|^[-|] |\*\*/m)[0]).toMatch(/^```(js|ts|typescript)$/);
});
