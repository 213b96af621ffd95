"""Debian's Chromium, or any other on PATH, without its own background traffic."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    # No name resolves, so nothing that the browser tries by itself leaves the machine.
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@contextmanager
def chromium(path):
    """A browser with WebGL in software."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=[*QUIET, "--enable-unsafe-swiftshader"]
        )
        try:
            yield browser
        finally:
            browser.close()


def settle(page):
    """Waits until every figure that shows is drawn."""
    page.wait_for_selector('body[aria-busy="false"]', timeout=120_000)


def drag(page, name, start, end):
    """Drags the mouse along an axis, between two heights from 0 to 1."""
    axis = page.locator("#parallel g", has=page.locator(f'title:text-is("{name}")')).locator("line").first
    page.locator("#parallel").scroll_into_view_if_needed()
    box = axis.evaluate("line => line.getBoundingClientRect().toJSON()")
    page.mouse.move(box["x"], box["bottom"] - start * box["height"])
    page.mouse.down()
    page.mouse.move(box["x"], box["bottom"] - end * box["height"], steps=3)
    page.mouse.up()
