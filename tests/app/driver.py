"""The workbench as a user sees it: by the words on its controls."""

import io
import zipfile
from pathlib import Path

from tests.browser import wait_for_charts


class Screen:
    """One browser tab on the workbench. Each action waits until its answer is drawn."""

    def __init__(self, page):
        self.page = page
        self.section = page.locator("section[data-page]:not([hidden])")
        self.panel = self.section.locator(".panel")

    def wait(self, *states):
        wanted = ", ".join(f"[data-state={state}]" for state in states or ["ready"])
        self.page.locator(f"section[data-page]:not([hidden]):is({wanted}) .panel").wait_for()
        wait_for_charts(self.page)

    def go(self, title):
        self.page.get_by_role("navigation").get_by_role("link", name=title).click()
        self.page.locator(f'section[aria-label="{title}"]').wait_for()
        self.wait()

    def control(self, label):
        return self.section.get_by_label(label, exact=True)

    def type(self, label, text, *states):
        self.control(label).fill(text)
        self.control(label).press("Enter")
        self.wait(*states)

    def choose(self, label, words):
        self.control(label).select_option(label=words)
        self.wait()

    def press(self, name, *states):
        self.section.get_by_role("button", name=name, exact=True).click()
        self.wait(*states)

    def unfold(self, title):
        self.section.locator("summary", has_text=title).click()

    def open(self, words):
        self.unfold("Open")
        self.section.locator(".menu").get_by_role("button", name=words).first.click()
        self.wait()

    def upload(self, *paths, label="Open your own files"):
        with self.page.expect_event("requestfinished", lambda request: "/upload" in request.url):
            self.section.get_by_label(label).set_input_files(list(paths))
        self.wait()

    def drop(self, name, text):
        script = """(panel, [name, text]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], name));
            panel.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
        }"""
        self.panel.evaluate(script, [name, text])
        self.wait()

    def download(self, words):
        self.unfold("Download")
        with self.page.expect_download() as download:
            self.section.get_by_role("link", name=words).click()
        return Path(download.value.path()).read_bytes()

    def unpack_study(self, folder):
        """Download the study into a folder, and give the command that it says to run there."""
        zipfile.ZipFile(io.BytesIO(self.download("The study"))).extractall(folder)
        lines = (folder / "HOW-TO-REPEAT.txt").read_text("utf-8").splitlines()
        return next(line.strip() for line in lines if line.startswith("    kype "))

    @property
    def lead(self):
        return self.panel.locator(".lead").first.inner_text()

    @property
    def trouble(self):
        return self.panel.locator(".trouble").text_content().strip()

    def fault_beside(self, label):
        """The message that a screen reader gives with a control."""
        return self.page.locator(f"#{self.control(label).get_attribute('aria-describedby')}").inner_text()
