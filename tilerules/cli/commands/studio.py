"""`tilerules studio`: paint a problem in the browser."""

import threading
import webbrowser
from typing import Annotated

from typer import Argument, Option

from tilerules.base.errors import import_extra
from tilerules.cli.output import say


def command(
    problem: Annotated[
        str | None,
        Argument(
            metavar="[PROBLEM]",
            help="A problem or an example to start from: a shipped name or a file.",
        ),
    ] = None,
    port: Annotated[
        int, Option("--port", metavar="N", min=0, max=65535, help="0 picks a free port.")
    ] = 0,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Only print the address; do not open it.")
    ] = False,
) -> None:
    """Paint tiles or an example in the browser, and watch their pattern form."""
    import_extra("aiohttp", "studio")
    from tilerules.studio.document.gallery import entry_of
    from tilerules.studio.server import serve

    def announce(address: str) -> None:
        say(f"The studio is at {address}\nPress Ctrl-C to end it.")
        if not no_browser:
            # Some browsers hold up the call that opens them, and the page needs this thread.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(entry_of(problem), port, announce)
