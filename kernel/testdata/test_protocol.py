"""The messaging protocol, beyond running cells."""

import signal
import socket
from unittest import mock

import jupyter_kernel_test
import pytest
import zmq
from conftest import PATIENCE
from jupyter_client.kernelspec import get_kernel_spec
from jupyter_client.session import Session

jupyter_kernel_test.TIMEOUT = PATIENCE


class TestConformance(jupyter_kernel_test.KernelTests):
    kernel_name = "tandem"
    language_name = "go"
    file_extension = ".go"
    code_hello_world = 'fmt.Println("hello, world")'
    code_stderr = 'fmt.Fprintln(os.Stderr, "oops")'
    completion_samples = [{"text": "strings.HasP", "matches": ["HasPrefix"]}]
    complete_code_samples = ["1", "x := 1", "func f() {}", "%help", "for {\n}"]
    incomplete_code_samples = ["for {", "f(1,", "f(1", "x := `a", "1 +", "func f() {\n\tx := 1", "%%python"]
    invalid_code_samples = ["1 +* /", "}", "x := := 2"]
    code_page_something = "fmt.Println?"
    code_generate_error = 'panic("no")'
    code_execute_result = [{"code": "6*7", "result": "42"}]
    code_display_data = [{"code": 'Display(display.HTML("<b>b</b>"))', "mime": "text/html"}]
    code_history_pattern = "6?7*"
    supported_history_operations = ("tail", "range", "search")
    code_inspect_sample = "fmt.Println"
    code_clear_output = "ClearOutput()"

    def execute_helper(self, code, timeout=PATIENCE, **options):
        """Lift the suite's waits of 0.1 s, which a busy machine misses."""
        receive = self.kc.iopub_channel.get_msg

        def patiently(timeout):
            while True:
                message = receive(timeout=PATIENCE)
                if message["parent_header"].get("msg_type") == "execute_request":
                    return message

        with mock.patch.object(self.kc.iopub_channel, "get_msg", patiently):
            return super().execute_helper(code, PATIENCE, **options)


class TestWelcome(jupyter_kernel_test.IopubWelcomeTests):
    kernel_name = "gophernotes"
    support_iopub_welcome = True


def test_completion_and_inspection(nb):
    nb.run("// cost is in euros.\nfunc cost() int { return 1 }\ntype pt struct{ x, y int }\nété := &pt{}")

    def ask(request, text):
        return nb.reply(request(text.replace("|", ""), text.index("|")))

    for text, matches in {
        "été.|": ["x", "y"],
        "%cd .\nfunc f(value int) { if val|": ["value"],
        "compare.Run(ctx, nil, compare.Study{Seed: 1, Pai|": ["Pairs"],
        "r, _ := compare.Run(ctx, nil, compare.Study{})\nr.Runs.Sim|\n1": ["Simulated"],
        'import "encoding/cs|': ["encoding/csv"],
        "strcon|": ["strconv"],
        "%%py|": ["%%python"],
    }.items():
        assert ask(nb.client.complete, text)["matches"] == matches, text
    reply = ask(nb.client.complete, '"😀" + ét|')
    assert (reply["matches"], reply["cursor_start"], reply["cursor_end"]) == (["été"], 6, 8)
    for text, words in {
        "co|st()": "func cost() int\n\ncost is in euros.",
        'strings.Repeat("a", |': "count copies",
        "compare.Stu|dy{}": "Pairs is how many",
        "ét|é": "var été *pt",
    }.items():
        assert words in ask(nb.client.inspect, text)["data"]["text/plain"], text
    assert not ask(nb.client.inspect, "nothing|")["found"]


def test_silent_cells_and_user_expressions(nb):
    outcome = nb.run('x := 2; println("hidden")', silent=True, user_expressions={"a": "x*2", "b": "y"})
    assert [m["msg_type"] for m in outcome.messages] == ["status", "status"]
    values = outcome.reply["user_expressions"]
    assert (values["a"]["data"], values["b"]["status"]) == ({"text/plain": "4"}, "error")
    assert outcome.reply["execution_count"] == 0


def test_control_is_served_while_a_cell_runs(nb):
    request = nb.start('println("ready"); <-ctx.Done()')
    nb.wait_for(request, "ready")
    nb.client.control_channel.send(nb.client.session.msg("kernel_info_request"))
    assert nb.client.get_control_msg(timeout=PATIENCE)["content"]["implementation"] == "tandem"
    nb.process.send_signal(signal.SIGINT)
    assert nb.finish(request).reply["ename"] == "interrupted"


def test_only_signed_messages_are_obeyed_and_only_once(nb):
    shell = nb.manager.connect_shell()
    honest = Session(key=nb.client.session.key)

    def frames(session, code):
        return session.serialize(session.msg("execute_request", {"code": code}))

    twice = frames(honest, "$echo once >> log")
    for message in (frames(Session(key=b"wrong"), "$echo forged >> log"), [b"junk"], twice, twice):
        shell.send_multipart(message)
    shell.send_multipart(frames(honest, "$echo last >> log"))
    for _ in range(2):
        assert honest.recv(shell, mode=0)[1]["content"]["status"] == "ok"
    shell.close()
    assert (nb.folder / "log").read_text() == "once\nlast\n"


def test_a_silent_connection_and_a_stalled_subscriber_hold_up_nobody(nb):
    info = nb.manager.get_connection_info()
    silent = [socket.create_connection((info["ip"], info[port])) for port in ("iopub_port", "shell_port")]
    stalled = zmq.Context.instance().socket(zmq.SUB)
    stalled.rcvhwm, stalled.rcvbuf = 1, 4096
    stalled.subscribe(b"")
    stalled.connect(f"tcp://{info['ip']}:{info['iopub_port']}")
    assert stalled.poll(PATIENCE * 1000)  # its welcome

    printed = nb.run('for i := range 100000 { fmt.Println(i, "é") }').stdout
    assert printed == "".join(f"{i} é\n" for i in range(100000))

    def flood():
        nb.run('for range 400 { os.Stdout.WriteString(strings.Repeat("x", 100000)) }')
        return nb.process.memory_info().rss

    full = flood()  # 40 MB is more than a peer's queue and its socket hold
    flood()
    assert flood() < full * 1.5
    for connection in (*silent, stalled):
        connection.close()


def test_restart_forgets(nb):
    nb.run("x := 1")
    old = [nb.process, nb.host]
    nb.manager.restart_kernel()
    nb.client.wait_for_ready(timeout=PATIENCE)
    nb.outlives_none(old)
    assert nb.fail("x").reply["execution_count"] == 1


@pytest.mark.parametrize("name", ["tandem", "gophernotes"])
def test_kernelspec(name):
    assert get_kernel_spec(name).language == "go"
