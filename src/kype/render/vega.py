"""The JavaScript that draws charts. Bundling it takes as long as a whole season, so it is done once and kept."""

import atexit
import functools
import subprocess
import sys
from contextlib import suppress
from importlib import metadata

from kype.cache import cache_folder, cached_text

_BUNDLER = "import sys, vl_convert; sys.stdout.buffer.write(vl_convert.javascript_bundle().encode())"
_started: list["subprocess.Popen[bytes]"] = []


def _name() -> str:
    return f"vega-{metadata.version('vl-convert-python')}.js"


def start_bundling() -> None:
    """On first use, bundle beside the analysis. That takes a process, as the bundler holds Python's lock."""
    with suppress(OSError):
        if not (_started or vega_script.cache_info().currsize or (cache_folder() / _name()).exists()):
            command = [sys.executable, "-P", "-c", _BUNDLER]
            _started.append(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
            atexit.register(_started[0].kill)


def _bundle() -> str:
    if _started and (script := _started[0].communicate()[0]) and _started[0].returncode == 0:
        return script.decode()
    import vl_convert

    return vl_convert.javascript_bundle()  # type: ignore[call-arg]


@functools.cache
def vega_script() -> str:
    """Vega, Vega-Lite and vega-embed, wrapped so that their names shadow no other script's."""
    return cached_text(_name(), lambda: f"(()=>{{{_bundle()}}})();")
