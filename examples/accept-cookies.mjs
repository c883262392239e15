// Accepts the consent banner, if the page has one, before the page is read.
export async function onPage(page) {
  const button = page.getByRole("button", { name: "Accept" });
  if (await button.isVisible()) await button.click();
}
