"""What browsers do in their own ways, in Firefox: dropped files, downloads and formulas."""

import json
import socket
import subprocess

import pytest

import pairdec
from pairdec.formats.exports import WRITERS
from tests.support.programs import needed
from tests.support.service import EASY, eventually

pytestmark = pytest.mark.slow

DROP = """
const [selector, name, text] = arguments, dataTransfer = new DataTransfer();
dataTransfer.items.add(new File([text], name));
const event = new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true});
document.querySelector(selector).dispatchEvent(event);
"""


class Firefox:
    """It speaks Marionette, whose messages are a length, a colon and JSON. Playwright would need a
    Firefox of its own.
    """

    def __init__(self, stream):
        self._stream = stream
        self._receive()
        self.send("NewSession")

    def _receive(self):
        length = b"".join(iter(lambda: self._stream.read(1) or b":", b":"))
        return json.loads(self._stream.read(int(length)))

    def send(self, command, **arguments):
        message = json.dumps([0, 0, f"WebDriver:{command}", arguments])
        self._stream.write(f"{len(message)}:{message}".encode())
        self._stream.flush()
        *_, error, result = self._receive()
        assert error is None
        return result

    def run(self, script, *arguments):
        return self.send("ExecuteScript", script=script, args=arguments)["value"]

    def last(self, path):
        found = eventually(lambda: self.send("FindElements", using="xpath", value=path))
        return next(iter(found[-1].values()))

    def shows(self, selector, text):
        script = "return document.querySelector(arguments[0])?.textContent ?? ''"
        eventually(lambda: text in self.run(script, selector))

    def press(self, label):
        self.send("ElementClick", id=self.last(f"//*[text()='{label}']"))


@pytest.fixture
def firefox(tmp_path):
    (profile := tmp_path / "profile").mkdir()
    preferences = {
        "marionette.port": 0,
        "network.dns.disabled": True,  # Firefox must not look for its maker's hosts.
        "network.proxy.type": 0,
        "browser.download.folderList": 2,
        "browser.download.dir": str(tmp_path),
        "pdfjs.disabled": True,
    }
    lines = [f"user_pref({json.dumps(k)}, {json.dumps(v)});" for k, v in preferences.items()]
    (profile / "user.js").write_text("\n".join(lines))
    command = [needed("firefox", "firefox-esr"), "--headless", "--marionette", "--profile", profile]
    with subprocess.Popen(command) as process:
        try:
            announced = profile / "MarionetteActivePort"
            port = int(eventually(lambda: announced.exists() and announced.read_text()))
            with (
                socket.create_connection(("127.0.0.1", port), 90) as link,
                link.makefile("rwb") as stream,
            ):
                yield Firefox(stream)
        finally:
            process.terminate()


def test_files_are_dropped_and_downloaded_and_formulas_are_set(firefox, client, tmp_path):
    def saved(name):
        path = tmp_path / name
        return eventually(lambda: path.exists() and path.read_bytes())

    firefox.send("Navigate", url=str(client.base_url))
    firefox.shows("#code-facts", "n\xa0=\xa060")
    firefox.run(DROP, "#code-form .drop", "dropped.alist", WRITERS["alist"](pairdec.hamming(3)))
    firefox.shows("#code-facts", "n\xa0=\xa07,")
    firefox.run(DROP, "textarea", "rx.txt", f"{EASY['received']}\n" * 3)
    firefox.press("Decode the file")
    firefox.shows(".verdict", "3 of 3 frames decoded")
    firefox.press("CSV")
    assert saved("rx.txt.csv").count(b"1 1 0 1 0 0 0") == 3
    firefox.press("Simulate")
    firefox.shows("#simulate", "Most frames")
    firefox.send(
        "ElementSendKeys", id=firefox.last("//section//*[@name='seed']"), text="12345678901234567"
    )
    firefox.press("Simulate")
    firefox.shows(".job-head", "succeeded")
    firefox.press("JSON")
    assert json.loads(saved("simulate.json"))["request"]["seed"] == 12345678901234567
    firefox.press("PDF")
    assert saved("simulate.pdf").startswith(b"%PDF")
    firefox.send("Navigate", url=str(client.base_url.join("manual/mathematics.md")))
    parts = "[...document.querySelector('mfrac').children]"
    upper, lower = firefox.run(f"return {parts}.map((part) => part.getBoundingClientRect())")
    assert upper["top"] < upper["bottom"] <= lower["top"]
