"""The page of `cellproj windows` in headless Chromium, used with mouse and keys as a person would."""

import json
import shutil

import pytest

from tests.greys import meter_photo

pytestmark = pytest.mark.slow
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser(require):
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    require(chromium, "Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


class Editor:
    def __init__(self, browser, path):
        self.page, self.faults = browser.new_page(), []
        self.page.on("pageerror", self.faults.append)
        self.page.on(
            "request", lambda r: r.url.startswith(("file:", "data:", "blob:")) or self.faults.append(r.url)
        )
        self.page.goto(path.as_uri())

    def drag(self, *points):
        """From one place in the photo's pixels to another."""
        box = self.page.locator("#picture").bounding_box()
        scale = min(box["width"] / 320, box["height"] / 240)
        for (x, y), button in zip(points, (self.page.mouse.down, self.page.mouse.up), strict=True):
            left, top = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
            self.page.mouse.move(left + (x - 160) * scale, top + (y - 120) * scale, steps=3)
            button()

    def windows(self):
        return [tuple(w.values()) for w in json.loads(self.page.input_value("#text"))["windows"]]


def test_from_a_tilted_photo_to_its_reading(browser, cli, tmp_path):
    photo, layout = meter_photo([4, 0, 8, 6, 3.4], rotate=25, decimals=1)
    name = tmp_path / "<img src=x onerror=fail()> $width.png"
    photo.save(name)
    assert cli("windows", name, "-o", tmp_path / "page.html").status == 0
    editor = Editor(browser, tmp_path / "page.html")
    assert editor.page.inner_text("h1") == f"Windows of {name.name}" and editor.page.is_disabled("#save")
    for field, value in {"rotate": "25", "count": "5", "decimals": "1"}.items():
        editor.page.fill(f"#{field}", value)
    editor.drag((55 + 4 * 42 + 36, 154), (55, 90))
    editor.page.fill("#gap", "17")
    with editor.page.expect_download() as download:
        editor.page.click("#save")
    download.value.save_as(tmp_path / download.value.suggested_filename)
    assert json.loads((tmp_path / "windows.json").read_text()) == layout
    assert cli("read", "meter", name, "--windows", tmp_path / "windows.json").out == "4086.3\n"

    # What the page shows inside its windows is level too.
    editor.page.locator("#picture").screenshot(path=tmp_path / "shown.png")
    box = editor.page.locator("#picture").bounding_box()
    scale = min(box["width"] / 320, box["height"] / 240)
    corner = {"x": box["width"] / 2 - 160 * scale, "y": box["height"] / 2 - 120 * scale}
    shown = [{key: value * scale + corner.get(key, 0) for key, value in w.items()} for w in layout["windows"]]
    (tmp_path / "shown.json").write_text(json.dumps({"windows": shown}))
    assert cli("read", "meter", tmp_path / "shown.png", "--windows", tmp_path / "shown.json").out == "40863\n"
    assert editor.faults == []


def test_windows_are_added_moved_sized_and_deleted(browser, cli, tmp_path):
    photo, layout = meter_photo([1])
    photo.save(tmp_path / "photo.png")
    (tmp_path / "w.json").write_text(json.dumps(layout))
    cli("windows", tmp_path / "photo.png", "--windows", tmp_path / "w.json", "-o", tmp_path / "page.html")
    editor = Editor(browser, tmp_path / "page.html")
    editor.drag((20, 100), (50, 150))
    editor.drag((30, 120), (40, 115))
    editor.drag((60, 145), (64, 155))
    editor.page.keyboard.press("ArrowRight")
    assert editor.windows() == [(31, 95, 34, 60), (139, 90, 36, 64)]
    editor.drag((50, 120), (2, 120))
    assert "Window 1 lies outside" in editor.page.inner_text("#status") and editor.page.is_disabled("#save")
    editor.page.keyboard.press("Delete")
    assert editor.windows() == [(139, 90, 36, 64)]
    editor.page.click("#undo")
    assert len(editor.windows()) == 2 and editor.faults == []
