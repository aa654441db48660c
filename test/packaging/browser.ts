import { preview } from 'vite';
import { launchBrowser } from '../support/browser.js';

/** Serves a project's Vite build under a content security policy, and gives the text that it puts in its `<output>`. */
export async function openPage(folder: string, policy: string): Promise<string> {
  const browser = await launchBrowser();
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
