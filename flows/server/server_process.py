"""The process of wearplan's own Prefect server: `python -m wearplan.flows.server.server_process MODE PORT`.

It writes one line, `ready URL` or `failed CAUSE`, and serves until its standard input ends or has a line.
So it never outlives its parent, however that dies.
"""

import asyncio
import gc
import os
import socket
import sqlite3
import sys
import threading
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ..runtime import prefect_setup  # noqa: F401

if TYPE_CHECKING:
    import uvicorn

# Prefect records task runs from a queue, which needs a moment after the client's last event.
SETTLE_SECONDS = 0.3

_started: list["uvicorn.Server"] = []


def main(mode: str, port: int) -> None:
    sys.stdout = sys.stderr  # what a plugin prints must not be read as the answer
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        _answer(f"port {os.strerror(error.errno or 0)}")
        return
    origin = f"http://127.0.0.1:{listener.getsockname()[1]}"
    # Prefect's default would let any web page in the user's browser start runs.
    os.environ.setdefault("PREFECT_SERVER_CORS_ALLOWED_ORIGINS", origin)
    os.environ.setdefault("PREFECT_UI_API_URL", "/api")
    os.environ["PREFECT_UI_ENABLED"] = str(mode == "full")
    gc.disable()  # starting makes a great many objects, and little garbage
    try:
        asyncio.run(_serve(listener, origin, is_full=mode == "full"))
    except ImportError as error:
        _answer(f"moved {error}")
        raise
    except Exception as error:
        _answer(f"failed {type(error).__name__}: {str(error).partition(chr(10))[0]}")
        raise


async def _serve(listener: socket.socket, origin: str, is_full: bool) -> None:
    import uvicorn
    from filelock import AsyncFileLock
    from prefect.server.api.server import create_app
    from prefect.settings import PREFECT_UI_STATIC_DIRECTORY, get_current_settings, temporary_settings

    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    # By default the UI is unpacked into site-packages, where a service may not write.
    with temporary_settings(set_defaults={PREFECT_UI_STATIC_DIRECTORY: str(home / "ui")}):
        app = create_app(ephemeral=not is_full, final=True)
    server = uvicorn.Server(
        uvicorn.Config(app, lifespan="off", log_config=None, access_log=False, timeout_graceful_shutdown=3)
    )
    # Two servers that start together must not both migrate the database.
    lock = AsyncFileLock(home / "wearplan-start.lock")
    await lock.acquire()
    # These are Prefect's internals. Where a release has moved them, the server makes its database itself.
    with suppress(ImportError, AttributeError, TypeError):
        await _create_database(home)
    _started.append(server)
    async with app.router.lifespan_context(app):
        await lock.release()
        gc.freeze()
        gc.enable()
        _answer(f"ready {origin}/api")
        await server.serve([listener])


async def _create_database(home: Path) -> None:
    """Prefect's first migration takes seconds, so it is done aside, where a kill leaves nothing half made."""
    from prefect.server.database import provide_database_interface
    from prefect.server.database.configurations import AioSqliteConfiguration
    from prefect.server.database.dependencies import temporary_database_config
    from prefect.settings import PREFECT_API_DATABASE_CONNECTION_URL

    path, draft = home / "prefect.db", home / "wearplan-draft.db"
    if path.exists() or PREFECT_API_DATABASE_CONNECTION_URL.value() != f"sqlite+aiosqlite:///{path}":
        return
    for leftover in home.glob(f"{draft.name}*"):
        leftover.unlink()
    with temporary_database_config(AioSqliteConfiguration(connection_url=f"sqlite+aiosqlite:///{draft}")):
        database = provide_database_interface()
        await database.create_db()
        await (await database.engine()).dispose()
    with closing(sqlite3.connect(draft)) as connection:
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    draft.replace(path)


def _stop_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    if _started:
        time.sleep(SETTLE_SECONDS)
        _started[0].should_exit = True
        time.sleep(30)
    os._exit(0)


def _answer(line: str) -> None:
    with suppress(BrokenPipeError):
        os.write(1, f"{line}\n".encode(errors="replace"))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
    os._exit(0)  # tearing down Prefect's modules takes a second, and the parent is waiting
