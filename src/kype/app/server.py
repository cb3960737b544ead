"""The Shiny application, and the server that offers it to this computer alone."""

import asyncio
import errno
import gc
import mimetypes
import re
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self
from urllib.parse import quote

import uvicorn
from shiny import App, Inputs, Outputs, Session, reactive, ui
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route, Router

from kype import __version__
from kype.app import view
from kype.app.desk import Desk, Listener
from kype.app.downloads import download
from kype.app.guard import Guard
from kype.app.jobs import explain
from kype.app.pages import PAGES
from kype.app.uploads import MOST_BYTES, TooLargeError, Uploads
from kype.app.workspace import Workspace
from kype.errors import InputError
from kype.render import html
from kype.tables.files import MEGABYTE

USUAL_PORT = 8765
_LARGEST_MESSAGE = 8 * MEGABYTE


class Workbench:
    """A desk for each page, and the routes by which a browser reaches them."""

    def __init__(self, folder: Path, most_bytes: int) -> None:
        self.space = Workspace(folder)
        self.uploads = Uploads(self.space.copies, most_bytes)
        self.listeners: list[Listener] = []
        self.desks: dict[str, Desk] = {}
        for page in PAGES:
            self.desks[page.id] = Desk(page(), self.space, self.uploads, self._publish, self.desks)

    def close(self) -> None:
        for desk in self.desks.values():
            desk.close()
        self.uploads.close()

    def application(self, port: int) -> Guard:
        body = (
            view.templates()
            .get_template("frame.html")
            .render(pages=PAGES, uploads=self.uploads, version=__version__)
        )
        head = ui.head_content(
            ui.tags.title("kype workbench"),
            ui.tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
            ui.tags.link(rel="icon", href="data:,"),
            *(
                ui.tags.link(rel="stylesheet", href=name)
                for name in ("report/report.css", "static/workbench.css")
            ),
        )
        # Some Windows computers call scripts plain text, which the browser would then refuse to run.
        mimetypes.add_type("text/javascript", ".js")
        shiny = App(
            ui.TagList(head, ui.HTML(body)),
            self._session,
            static_assets={"/static": Path(__file__).parent / "static"},
        )
        routes = Router(
            [
                Route("/upload", self._upload, methods=["PUT"]),
                Route("/download/{page}/{name:path}", self._download),
                Route("/report/{name}", _report_asset),
                Mount("/", shiny),
            ]
        )
        assert isinstance(shiny.ui, dict)
        return Guard(routes, port, re.findall(r"(?s)<script>(.*?)</script>", shiny.ui["html"]))

    def _publish(self, message: dict[str, object]) -> None:
        for listener in list(self.listeners):
            listener(message)

    def _session(self, input: Inputs, output: Outputs, session: Session) -> None:
        loop = asyncio.get_running_loop()

        def listener(message: dict[str, object]) -> None:
            if not loop.is_closed():
                asyncio.run_coroutine_threadsafe(session.send_custom_message("kype-page", message), loop)

        self.listeners.append(listener)
        session.on_ended(lambda: self.listeners.remove(listener))

        @reactive.effect
        @reactive.event(input.action)
        def take_action() -> None:
            action = input.action()
            self.desks[action["page"]].act(str(action["key"]), str(action["value"]), str(action["ticket"]))

    async def _upload(self, request: Request) -> Response:
        batch, name = (request.query_params.get(key, "") for key in ("batch", "name"))
        try:
            await self.uploads.receive(
                batch, name, int(request.headers.get("content-length", 0)), request.stream()
            )
        except InputError as error:
            return PlainTextResponse(str(error), 413 if isinstance(error, TooLargeError) else 400)
        except ClientDisconnect:
            return Response(status_code=400)
        return PlainTextResponse("Stored.")

    def _download(self, request: Request) -> Response:
        if (desk := self.desks.get(request.path_params["page"])) is None:
            return PlainTextResponse("There is no such page.", 404)
        try:
            name, content = download(desk, request.path_params["name"])
        except Exception as error:
            return PlainTextResponse(" ".join(explain(error, desk.study)), 409)
        saved_as = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
        return Response(content, headers=saved_as, media_type="application/octet-stream")


def _report_asset(request: Request) -> Response:
    name = request.path_params["name"]
    if name not in ("vega.js", "report.js", "report.css"):
        return PlainTextResponse("There is no such file.", 404)
    text = html.vega_script() if name == "vega.js" else html.asset(name)
    return Response(text, media_type="text/css" if name.endswith(".css") else "text/javascript")


class Server:
    """The workbench on loopback. `run` serves until it is interrupted; `with` serves from another thread.

    Args:
        folder: The only folder whose files it opens, and where it keeps its working copies.
        port: By default 8765, or a free one if that is taken. 0 is any free port.
        most_bytes: The largest upload.
    """

    def __init__(self, folder: Path, port: int | None = None, *, most_bytes: int = MOST_BYTES) -> None:
        self._socket = _listen(port)
        try:
            self.workbench = Workbench(folder, most_bytes)
        except InputError:
            self._socket.close()
            raise
        self.address: tuple[str, int] = self._socket.getsockname()
        self.url = f"http://{self.address[0]}:{self.address[1]}/"
        config = uvicorn.Config(
            self.workbench.application(self.address[1]),
            log_config=None,
            access_log=False,
            proxy_headers=False,
            ws_max_size=_LARGEST_MESSAGE,
            ws_ping_interval=None,  # A laptop that has slept answers late, and must not be dropped for it.
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self.run, daemon=True)

    def run(self, started: Callable[[str], object] | None = None) -> None:
        """Serve. The socket already listens, so `started` may send a browser to the address that it is given."""
        # The collector would otherwise walk every loaded library now and then, adding 0.2 s to a redraw.
        # Those that a page loads later cannot be frozen here, so it also runs less often.
        gc.freeze()
        usual = gc.get_threshold()
        gc.set_threshold(50_000)
        try:
            if started:
                threading.Thread(target=started, args=[self.url], daemon=True).start()
            with suppress(KeyboardInterrupt):
                self._server.run([self._socket])
        finally:
            gc.set_threshold(*usual)
            gc.unfreeze()
            self._socket.close()
            self.workbench.close()

    def stop(self) -> None:
        self._server.should_exit = True

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._thread.join()


def _listen(port: int | None) -> socket.socket:
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"--port {port} is not from 0 to 65535.")
    try:
        return socket.create_server(("127.0.0.1", USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        why = "is in use" if error.errno == errno.EADDRINUSE else "cannot be used"
        raise InputError(f"Port {port} {why}. Leave out --port, and kype will find a free one.") from None
