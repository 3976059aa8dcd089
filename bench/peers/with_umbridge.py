"""Calls an empty model through UM-Bridge's Python client and server, and prints the seconds."""

import functools
import multiprocessing
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import umbridge
from aiohttp import web


class Empty(umbridge.Model):  # type: ignore[misc]
    def get_input_sizes(self, config: Any) -> list[int]:
        return [1]

    def get_output_sizes(self, config: Any) -> list[int]:
        return [1]

    def __call__(self, parameters: Any, config: Any) -> list[list[float]]:
        return [[0.0]]

    def supports_evaluate(self) -> bool:
        return True


def serve(listener: socket.socket) -> None:
    # serve_models would listen on every interface.
    run_app = functools.partial(web.run_app, sock=listener, print=None)
    web.run_app = lambda app, **_: run_app(app)  # type: ignore[assignment, unused-ignore]
    umbridge.serve_models([Empty("empty")], max_workers=2)


def main(calls: int) -> None:
    listener = socket.create_server(("127.0.0.1", 0))
    server = multiprocessing.Process(target=serve, args=(listener,), daemon=True)
    server.start()
    model = umbridge.HTTPModel(f"http://127.0.0.1:{listener.getsockname()[1]}", "empty")
    started = time.perf_counter()
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda seed: model([[0.0]], {"seed": seed}), range(calls)))
    print(time.perf_counter() - started)
    server.kill()


if __name__ == "__main__":
    main(int(sys.argv[1]))
