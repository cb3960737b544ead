"""A page with no browser: the same actions and the same HTML, for the cases that need no drawing."""

import html
import queue
import re
import uuid


class Seat:
    def __init__(self, workbench, page):
        self.workbench, self.desk, self.html = workbench, workbench.desks[page], ""
        self._messages = queue.Queue()
        workbench.listeners.append(self._messages.put)

    def act(self, key, value=""):
        ticket = uuid.uuid4().hex
        self.desk.act(key, value, ticket)
        while True:
            message = self._messages.get(timeout=120)
            if message["page"] == self.desk.page.id:
                self.html = message.get("html", self.html)
                if (message.get("ticket"), message.get("state")) == (ticket, "ready"):
                    return self

    def upload(self, files, key="open-files"):
        batch = self.workbench.uploads.folder / uuid.uuid4().hex
        batch.mkdir()
        for name, content in files.items():
            (batch / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return self.act(key, batch.name)

    def set(self, label, value):
        """Use the control with this label. In a list, `value` is the words of a choice."""
        label = re.escape(html.escape(label))
        if named := re.search(rf'<label for="([\w-]+)">{label}</label>', self.html):
            control = re.search(rf'id="{named[1]}" data-key="([^"]*)"', self.html)
        else:
            control = re.search(rf'data-key="([^"]*)" aria-label="{label}"', self.html)
        assert control, self.text
        choices = re.match(r"[^<]*((?:<option.*?</option>)*)", self.html[control.end() :])[1]
        by_words = {
            html.unescape(w): html.unescape(v) for v, w in re.findall(r'value="(.*?)"[^>]*>(.*?)<', choices)
        }
        return self.act(html.unescape(control[1]), by_words[value] if choices else value)

    @property
    def text(self):
        return " ".join(html.unescape(re.sub(r"(?s)<script.*?</script>|<[^>]*>", " ", self.html)).split())

    @property
    def result(self):
        assert not self.desk.outcome.problems
        return self.desk.outcome.result

    def file(self, name):
        return self.desk.study.folder / name
