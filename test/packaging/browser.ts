import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { preview } from 'vite';

function findChromium(): string {
  const found = process.env.PATH.split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)))
    .find(existsSync);
  if (!found) throw new Error('these tests need chromium on PATH');
  return found;
}

/** Serves a project's Vite build under a content security policy, and gives the text that it puts in its `<output>`. */
export async function openPage(folder: string, policy: string): Promise<string> {
  const browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-quic'] });
  const server = await preview({
    root: folder,
    configFile: false,
    preview: { host: '127.0.0.1', port: 0, headers: { 'Content-Security-Policy': policy } },
  });
  try {
    const page = await browser.newPage();
    await page.goto(server.resolvedUrls.local[0]);
    return await page.locator('output:not(:empty)').textContent();
  } finally {
    await browser.close();
    await server.close();
  }
}
