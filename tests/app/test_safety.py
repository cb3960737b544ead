"""The guards, tried on the server that each test starts on loopback, with files that it makes."""

import http.client
import io
import socket
import subprocess
import sys
import zipfile
from urllib.parse import quote, urlsplit

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from kype.app import Server
from kype.examples import find_example

BATCH = "0123456789abcdef"


def ask(server, path="/", method="GET", body=None, **headers):
    connection = http.client.HTTPConnection(*server.address)
    connection.request(method, path, body, {name.replace("_", "-"): text for name, text in headers.items()})
    reply = connection.getresponse()
    reply.text = reply.read().decode(errors="replace")
    connection.close()
    return reply


def put(server, name, body, **headers):
    own = {"Origin": server.url.rstrip("/")}
    return ask(server, f"/upload?batch={BATCH}&name={quote(name, safe='')}", "PUT", body, **own | headers)


def stored(folder):
    return sorted(path.name for path in folder.parent.rglob("*") if path.is_file())


def test_it_listens_on_loopback_and_tells_the_page_to_load_nothing_else(server):
    assert server.address[0] == "127.0.0.1"
    reply = ask(server)
    assert reply.status == 200
    policy = reply.getheader("Content-Security-Policy")
    assert "default-src 'none'" in policy
    assert "frame-ancestors 'none'" in policy
    assert "unsafe-eval" not in policy


def test_a_foreign_host_or_origin_is_refused(server, folder):
    port = server.address[1]
    assert ask(server, Host=f"localhost:{port}").status == 200
    for host in (f"example.invalid:{port}", f"127.0.0.1.example.invalid:{port}", "127.0.0.1"):
        assert ask(server, Host=host).status == 403
    for origin in ("http://example.invalid", "null", f"https://127.0.0.1:{port}", "http://127.0.0.1"):
        assert ask(server, Origin=origin).status == 403
        assert put(server, "a.csv", b"year", Origin=origin).status == 403
    assert ask(server, "/download/season/study.zip", Sec_Fetch_Site="cross-site").status == 403
    assert ask(server, f"/upload?batch={BATCH}&name=a.csv", "PUT", b"year").status == 403
    assert ask(server, "/session/1/upload/1", "POST", b"year", Origin=server.url.rstrip("/")).status == 403
    assert stored(folder) == []


def test_the_websocket_answers_only_its_own_page(server):
    own = urlsplit(server.url).netloc

    def greeting(host, origin):
        # The socket is opened here, so whatever the headers claim, it goes to this test's server.
        with socket.create_connection(server.address) as sock:  # noqa: SIM117
            with connect(f"ws://{host}/websocket/", sock=sock, origin=origin, open_timeout=None) as websocket:
                return websocket.recv()

    assert "sessionId" in greeting(own, f"http://{own}")
    foreign = f"example.invalid:{server.address[1]}"
    for host, origin in ((own, f"http://{foreign}"), (own, None), (foreign, f"http://{foreign}")):
        with pytest.raises(InvalidStatus, match="403"):
            greeting(host, origin)


def test_an_oversized_upload_is_refused_and_leaves_nothing(server, folder):
    declared = put(server, "big.csv", None, Content_Length="1000001")
    assert (declared.status, "up to 1 MB" in declared.text) == (413, True)
    assert put(server, "first.csv", b"x" * 999_990).status == 200
    assert stored(folder) == ["first.csv"]
    # With no length declared, and over the limit only together with the file before.
    assert put(server, "second.csv", iter([b"x" * 11])).status == 413
    assert stored(folder) == []


def test_a_name_cannot_lead_out_of_the_folder(server, folder, write):
    outside = write("outside.csv", "mine")
    for name in ("../../../../outside.csv", str(outside), "..\\outside.csv", "..", "nul.csv", "a:b", ""):
        assert put(server, name, b"theirs").status == 400
    for path in ("/static/../server.py", "/static/%2e%2e/server.py", "/report/blocks.html", "/download/x/y"):
        assert ask(server, path).status == 404
    assert stored(folder) == ["outside.csv"]
    assert outside.read_text() == "mine"


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return file.getvalue()


STATE = '{"page": "forecast", "title": "t", "input": "%s", "options": {%s}}'


@pytest.mark.parametrize(
    ("files", "refusal"),
    [
        ({"../../../../outside.csv": "theirs"}, "which is outside it"),
        ({"big.csv": "0" * 2_000_000}, "too large once unpacked"),
        ({"workbench.json": STATE % ("../../../../outside.csv", "")}, "outside the study"),
        ({"workbench.json": STATE % ("a.csv", '"table": "../../../outside.csv"')}, "does not take"),
        ({"workbench.json": STATE % ("a.csv", '"year": "soon"')}, "does not take"),
        ({"workbench.json": "{"}, "damaged"),
    ],
)
def test_a_zip_file_cannot_reach_outside_either(desks, write, files, refusal):
    outside = write("outside.csv", "mine")
    page = desks("forecast", {"study.zip": zipped(files)})
    assert refusal in page.text
    assert outside.read_text() == "mine"


TAGS = 'format = 1\n[tags]\nfiles = ["%s"]\n'
SEASON = 'format = 1\nyear = 2024\n[stock.creek]\n%s = "%s"\n'
PLAN = 'format = 1\n[optimize]\nlimits = "%s"\nstock_map = "tags.csv"\n'


@pytest.mark.parametrize("absolute", [False, True])
def test_a_study_cannot_name_a_file_outside_its_copy(desks, write, absolute):
    outside = write("outside.toml", "format = 1\n")
    name = outside.as_posix() if absolute else "../../../outside.toml"
    example = find_example("made-up-chinook").files()
    database = {key: path.read_bytes() for key, path in example.items() if not key.endswith(".toml")}
    for page, files in [
        ("tags", {"study.toml": TAGS % name}),
        ("season", {"study.toml": SEASON % ("rule", name)}),
        ("season", {"study.toml": SEASON % ("reference_points", name)}),
        ("goal", {"study.toml": f'format = 1\ntable = "{name}"\n'}),
        ("fisheries", {"study.zip": zipped(database | {"plan.toml": PLAN % name})}),
    ]:
        seat = desks(page, files)
        if page == "fisheries":
            seat.set("Run", "2: SLC-Made-up 2023")
        assert "outside.toml is outside the study's folder" in seat.text


def test_a_wrong_file_is_called_what_it_is(desks):
    assert "is an Access database" in desks("goal", {"fram.gz": b"\0\1\0\0Standard Jet DB\0\xb5\x81"}).text
    assert "a study for the Season page" in desks("risk", {"study.toml": SEASON % ("name", "Creek")}).text


def test_a_port_in_use_and_a_missing_folder_are_plain_errors(server, folder, kype):
    taken = kype("app", folder, "--port", server.address[1], "--no-browser")
    assert (taken.code, "is in use" in taken.err) == (2, True)
    missing = kype("app", folder / "none", "--port", 0, "--no-browser")
    assert (missing.code, "is not a folder" in missing.err) == (2, True)


def test_the_browser_is_sent_to_the_page(folder):
    server, replies = Server(folder, 0), []

    def browse(url):
        try:
            replies.append((url, ask(server).status))
        finally:
            server.stop()

    server.run(browse)
    assert replies == [(server.url, 200)]
    assert [path.name for path in folder.rglob("*")] == ["kype-workbench"]


def test_the_command_serves_until_it_is_stopped(folder):
    words = [sys.executable, "-m", "kype", "app", folder, "--port", "0", "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            connection = http.client.HTTPConnection(urlsplit(process.stdout.readline().split()[-1]).netloc)
            connection.request("GET", "/")
            assert b"Escapement goal" in connection.getresponse().read()
            connection.close()
        finally:
            process.terminate()
