import { type BrowserContext, chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { findProgram, installed } from './programs.js';
import { afterFile } from './teardown.js';

const DESKTOP = { width: 1280, height: 900 };
export const PHONE = { width: 360, height: 740 };

const CHROMIUM = ['chromium', 'chromium-browser', 'google-chrome'];

export const hasBrowser = installed('the browser tests', CHROMIUM);

const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

export const launchBrowser = () => chromium.launch({ executablePath: findProgram(...CHROMIUM), args: FLAGS });

let shared: BrowserContext | undefined;

/** One window serves a test file: each costs Chromium seconds, and our pages store nothing in it. */
async function sharedContext() {
  if (shared) return shared;
  const browser = await launchBrowser();
  afterFile(() => {
    shared = undefined;
    return browser.close();
  });
  shared = await browser.newContext({ viewport: DESKTOP });
  // The window would close with its last page.
  await shared.newPage();
  return shared;
}

/** Opens a page for one test, which then fails on any console error, dialog, or request outside `url`'s folder. */
export async function openPage(url, options = undefined) {
  const usual = await sharedContext();
  const context = options ? await usual.browser().newContext({ viewport: DESKTOP, ...options }) : usual;
  const home = new URL('.', url).href;
  const problems = [];
  await context.route(
    ({ href }) => !href.startsWith(home),
    (route) => {
      problems.push(`outside request: ${route.request().url()}`);
      return route.abort();
    },
  );
  const page = await context.newPage();
  page.setDefaultTimeout(90_000);
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('dialog', (dialog) => {
    problems.push(`dialog: ${dialog.message()}`);
    return dialog.dismiss();
  });
  onTestFinished(async () => {
    await (options ? context : page).close();
    await usual.unrouteAll();
    expect(problems).toEqual([]);
  });
  await page.goto(url);
  return page;
}

/** At phone width: sideways scrolling, and tick labels that leave their figure or touch each other. */
export async function layoutFaults(page) {
  await page.setViewportSize(PHONE);
  return page.evaluate(() => {
    const { scrollWidth, clientWidth } = document.documentElement;
    const faults = scrollWidth > clientWidth ? [`the page is ${scrollWidth} px wide`] : [];
    for (const figure of document.querySelectorAll('figure')) {
      const frame = figure.getBoundingClientRect();
      const labels = [...figure.querySelectorAll('text')].map((text) => [
        text.textContent,
        text.getBoundingClientRect(),
      ]);
      for (const [i, [text, a]] of labels.entries()) {
        if (a.left < frame.left - 1 || a.right > frame.right + 1) faults.push(`${text} is clipped`);
        for (const [other, b] of labels.slice(0, i)) {
          if (a.left < b.right && b.left < a.right && a.top < b.bottom - 3 && b.top < a.bottom - 3)
            faults.push(`${text} overlaps ${other}`);
        }
      }
    }
    return faults;
  });
}
