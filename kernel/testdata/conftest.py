"""Drives the installed kernel through jupyter_client. `go test ./kernel` installs it and runs these."""

import queue
import time
from dataclasses import dataclass, field

import psutil
import pytest
from jupyter_client.manager import start_new_kernel

PATIENCE = 600  # seconds; a cold build cache on a busy machine is slow


@dataclass
class Outcome:
    reply: dict
    messages: list = field(default_factory=list)

    def of(self, *kinds):
        return [m["content"] for m in self.messages if m["msg_type"] in kinds]

    def stream(self, name):
        return "".join(c["text"] for c in self.of("stream") if c["name"] == name)

    @property
    def status(self):
        return self.reply["status"]

    @property
    def stdout(self):
        return self.stream("stdout")

    @property
    def stderr(self):
        return self.stream("stderr")

    @property
    def data(self):
        results = self.of("execute_result")
        return results[0]["data"] if results else {}

    @property
    def text(self):
        return self.data.get("text/plain")

    @property
    def traceback(self):
        return "\n".join(self.reply.get("traceback", []))


class Notebook:
    def __init__(self, folder, **options):
        self.folder = folder
        self.manager, self.client = start_new_kernel(
            kernel_name="tandem", cwd=str(folder), startup_timeout=PATIENCE, **options
        )
        self.early = []

    def close(self):
        self.client.stop_channels()
        self.manager.shutdown_kernel()

    def start(self, code, **options):
        return self.client.execute(code, **{"allow_stdin": False, **options})

    def next_message(self, request):
        while True:
            message = self.client.get_iopub_msg(timeout=PATIENCE)
            if message["parent_header"].get("msg_id") == request:
                self.early.append(message)
                return message

    def wait_for(self, request, text):
        """Return once the cell has printed or displayed the text."""
        while True:
            message = self.next_message(request)
            assert message["content"].get("execution_state") != "idle", self.early
            if message["msg_type"] != "execute_input" and text in str(message["content"]):
                return

    def reply(self, request):
        while True:
            message = self.client.get_shell_msg(timeout=PATIENCE)
            if message["parent_header"]["msg_id"] == request:
                return message["content"]

    def finish(self, request):
        while self.next_message(request)["content"].get("execution_state") != "idle":
            pass
        messages, self.early = self.early, []
        return Outcome(self.reply(request), messages)

    def attempt(self, code, **options):
        return self.finish(self.start(code, **options))

    def run(self, code, **options):
        outcome = self.attempt(code, **options)
        assert outcome.status == "ok", outcome.traceback
        return outcome

    def fail(self, code):
        outcome = self.attempt(code)
        assert outcome.status == "error", outcome
        return outcome

    def value(self, code):
        return self.run(code).text

    def interrupt(self, code, when="ready"):
        request = self.start(code)
        self.wait_for(request, when)
        self.manager.interrupt_kernel()
        outcome = self.finish(request)
        assert outcome.reply.get("ename") == "interrupted", outcome
        return outcome

    def prompt(self):
        try:
            return self.client.get_stdin_msg(timeout=PATIENCE)
        except queue.Empty:
            pytest.fail("no prompt came")

    @property
    def process(self):
        return psutil.Process(self.manager.provisioner.process.pid)

    @property
    def host(self):
        return next(p for p in self.process.children() if p.name() == "tandem-cells")

    def simulators(self):
        return [p for p in self.host.children(recursive=True) if is_running(p, "python")]

    @staticmethod
    def eventually(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    def outlives_none(self, processes):
        self.eventually(lambda: not any(is_running(p) for p in processes))


def is_running(process, name=""):
    try:
        return process.status() != psutil.STATUS_ZOMBIE and process.name().lower().startswith(name)
    except psutil.NoSuchProcess:
        return False


@pytest.fixture
def nb(tmp_path):
    notebook = Notebook(tmp_path)
    yield notebook
    notebook.close()
