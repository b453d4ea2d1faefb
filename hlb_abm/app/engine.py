"""Compile the engine while the user is still reading the page."""

import threading

from hlb_abm.simulation import compile_engine

ready = threading.Event()
ready.set()  # where nothing compiles ahead, there is nothing to wait for


def start_compiling() -> None:
    def work() -> None:
        try:
            compile_engine()
        finally:
            ready.set()

    ready.clear()
    threading.Thread(target=work, daemon=True).start()
