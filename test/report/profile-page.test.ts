import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium, type Browser, type Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import type { JobRecord } from '../../src/engine/types.js';
import type { ActionEvent } from '../../src/report/events.js';
import { createProfile } from '../../src/report/index.js';
import { BEGIN, compiled, END, job, scratchTree } from './sample.js';

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .map((directory) => join(directory, 'chromium'))
  .find((file) => existsSync(file));
const file = join(scratchTree(), 'profile.html');

describe.skipIf(executablePath === undefined)('the profile page', () => {
  let browser: Browser;
  let page: Page;
  const problems: string[] = [];

  beforeAll(async () => {
    browser = await chromium.launch({ executablePath });
    page = await browser.newPage();
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('request', (request) => request.url().startsWith('file:') || problems.push(request.url()));
  });
  afterAll(() => browser.close());

  async function open(steps: ActionEvent[], jobs: JobRecord[]): Promise<void> {
    const profile = createProfile();
    [BEGIN, ...steps, END].forEach(profile.listen);
    profile.write(file, jobs);
    await page.goto(pathToFileURL(file).href);
  }

  test('keeps names as text', async () => {
    const name = '"></script><img src=x onerror="alert(1)">&amp;';
    const blame = { package: name, module: name, orphan: name };
    await open([compiled(name, { id: 'a', package: name, reason: name, blame })], [job('a', 0, 0, 900, true)]);
    await page.locator('.lane i').last().hover();
    for (const part of ['tip', 'critical', 'slowest', 'modules', 'orphans', 'cache']) {
      expect(await page.locator(`#${part}`).textContent()).toContain(name);
    }
    expect(await page.locator('img').count()).toBe(0);
    expect(problems).toEqual([]);
  });

  test('zooms and finds one step among 5,000', async () => {
    const steps = Array.from({ length: 5000 }, (_, n) => compiled(`M${n}`, { seconds: n }));
    await open(
      steps,
      steps.map((step, n) => job(step.id, n % 2, n * 100, n * 100 + 190)),
    );
    expect(await page.locator('#slowest td').first().textContent()).toBe('M4999 (p)');
    await page.locator('#zoom').fill('8');
    await page.locator('#search').fill('m4321');
    expect(await page.locator('#found').textContent()).toBe('1 found');
    const box = await page.locator('.found').boundingBox();
    expect(box?.width).toBeGreaterThan(50);
    expect(box?.x).toSatisfy((x: number) => x > 0 && x < 1280);
    expect(problems).toEqual([]);
  });

  test('of a build with nothing to do says so', async () => {
    await open([], []);
    expect(await page.locator('#critical').textContent()).toContain('No job ran');
    expect(await page.locator('.figures').textContent()).not.toContain('NaN');
    expect(problems).toEqual([]);
  });
});
