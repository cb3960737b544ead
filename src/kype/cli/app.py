"""`kype app`."""

import os
from pathlib import Path

from kype.cli.options import tell


def command(folder: Path = Path(), *, port: int | None = None, browser: bool = True) -> int:
    """Open the workbench in a browser. It needs no network, and only this computer can reach it.

    Example: `kype app my-studies`

    Args:
        folder: The folder whose files it may open. Working copies are kept there, in kype-workbench.
        port: By default 8765, or a free one if that is taken.
        browser: Whether to open the browser.
    """
    import tempfile
    import webbrowser

    from kype.app import Server

    server = Server(folder, port)
    # Converted databases and scratch files then stay in the folder too.
    tempfile.tempdir = str(server.workbench.uploads.folder)
    os.environ.setdefault("KYPE_CACHE", str(server.workbench.space.copies / ".cache"))
    print(f"The workbench is at {server.url}", flush=True)
    tell(
        f"Your work is kept in {server.workbench.space.copies}\nLeave this window open. Press Ctrl+C here to stop."
    )
    server.run(webbrowser.open if browser else None)
    return 0
