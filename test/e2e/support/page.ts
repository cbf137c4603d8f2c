// What a user does on the page, for the tests of its views.
import AxeBuilder from '@axe-core/playwright';
import { expect } from './fixtures.ts';

export const button = (page, name) => page.getByRole('button', { name, exact: true });
export const card = (page, name) => page.getByRole('region', { name, exact: true });
export const title = (page) => page.getByRole('heading', { level: 1 });
export const visit = (page, name) => page.getByRole('navigation').getByRole('link', { name }).click();

export async function search(page, text) {
  await page.getByRole('searchbox').fill(text);
  await page.keyboard.press('Enter');
}

/** In one theme on a wide screen and in the other on a phone: axe finds nothing, and nothing sticks out sideways. */
export async function expectAccessible(page) {
  for (const [colorScheme, width] of [
    ['dark', 360],
    ['light', 1280],
  ]) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    await expect(page.locator('html')).toHaveAttribute('data-theme', colorScheme);
    const { violations } = await new AxeBuilder({ page })
      .setLegacyMode()
      .options({ resultTypes: ['violations'] })
      .analyze();
    const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
    expect.soft(found, `${page.url()}, ${colorScheme}`).toEqual([]);
    expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), page.url()).toBeLessThanOrEqual(width);
  }
}
