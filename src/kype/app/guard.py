"""Only the workbench's own page may talk to it, and that page may talk to nothing else."""

import base64
import hashlib
from collections.abc import Sequence

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class Guard:
    """Refuses other sites, which a browser would otherwise let reach a server on this computer."""

    def __init__(self, app: ASGIApp, port: int, scripts: Sequence[str] = ()) -> None:
        """`scripts` are those written into the page itself, which may run although no other may."""
        self.app = app
        self.hosts = [f"127.0.0.1:{port}", f"localhost:{port}"]
        sockets = " ".join(f"ws://{host}" for host in self.hosts)
        digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
        own = " ".join(["'self'", *(f"'sha256-{digest}'" for digest in digests)])
        self.headers = {
            "Content-Security-Policy": (
                f"default-src 'none'; script-src {own}; connect-src 'self' {sockets}; img-src 'self' data:; "
                "style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
            ),
            "Cross-Origin-Resource-Policy": "same-origin",
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
            "Cache-Control": "no-cache",
        }

    def allows(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        hosts, origins = headers.getlist("host"), headers.getlist("origin")
        if len(hosts) != 1 or hosts[0].lower() not in self.hosts:
            return False
        own = [f"http://{hosts[0].lower()}"]
        if scope["type"] == "websocket":
            return origins == own
        if scope["method"] not in ("GET", "HEAD"):
            # Shiny's own upload route has no limit and writes outside the folder, so it stays shut.
            return origins == own and scope["path"] == "/upload"
        # A link from elsewhere may open the page, but may not fetch from it.
        from_here = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        return origins in ([], own) and (from_here or scope["path"] == "/")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self.headers)
            await send(message)

        if scope["type"] == "lifespan" or self.allows(scope):
            await self.app(scope, receive, with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            refusal = PlainTextResponse(
                f"The workbench answers only its own page, at http://{self.hosts[0]}/", 403
            )
            await refusal(scope, receive, with_headers)
