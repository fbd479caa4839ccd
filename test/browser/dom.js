// Run in Chromium by integration/runtimes.test.js.

import { delegate, swappable, unwrap } from 'proxy-delegate';
import { keepListeners } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { recorder, tiers } from '../support/index.js';

describe.each(tiers)('a %s', (_, wrap) => {
  it('wraps a DOM node, and moves its listeners', () => {
    const [source, clicks] = [swappable(document.createElement('button')), []];
    const button = wrap(source, { plugins: [keepListeners()] });
    button.addEventListener('click', ({ target }) => clicks.push(target.textContent));
    const old = source.swap(document.createElement('button'));
    button.textContent = 'new';
    button.setAttribute('id', 'go');
    old.click();
    button.click();
    document.body.append(unwrap(button));
    expect([clicks, button instanceof HTMLButtonElement, button.isConnected]).toEqual([
      ['new'],
      true,
      true,
    ]);
    button.remove();
  });

  it('wraps localStorage', () => {
    const storage = wrap(localStorage);
    storage.clear();
    storage.setItem('a', 1);
    expect([storage.getItem('a'), storage.length]).toEqual(['1', 1]);
  });

  it('wraps a canvas context', () => {
    const context = wrap(document.createElement('canvas').getContext('2d'), {
      plugins: [recorder()],
    });
    context.fillStyle = 'red';
    context.fillRect(0, 0, 1, 1);
    expect([...context.getImageData(0, 0, 1, 1).data]).toEqual([255, 0, 0, 255]);
  });
});

it('a delegate wraps fetch, the window and named properties', async () => {
  const seen = recorder();
  const page = delegate(window, { deep: true, plugins: [seen] });
  expect([(await delegate(fetch)('/')).status, (await page.fetch('/')).status]).toEqual([200, 200]);
  page.localStorage.clear();
  page.localStorage.b = 2;
  page.document.body.classList.add('seen');
  page.document.body.appendChild(page.document.createElement('p'));
  expect([Object.entries(page.localStorage), document.body.className]).toEqual([
    [['b', '2']],
    'seen',
  ]);
  expect(seen.seen).toContain('call document.body.classList.add');
});
