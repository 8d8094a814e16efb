"""How the binary is run: arguments, warnings, failures, progress and interrupts."""

import io
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import pandas as pd
import pytest

import stemma
from stemma import _progress

COUNT = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"


def test_text_stays_text(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    Path("home").mkdir()
    names = ["--strict", "-", "a b;$HOME,ü.nt", "home/mine.nt"]
    for i, name in enumerate(names):
        Path(name).write_text(f'<urn:s{i}> <http://purl.org/dc/terms/title> "-minus {i}" .\n')
    store = stemma.open("~/my store")
    assert store.load("--strict", Path("-"), [names[2], "~/mine.nt"], as_="ntriples")["added"] == 4
    monkeypatch.chdir("home")
    assert Path("my store").is_dir()
    assert len(store.search("-minus")) == 4
    found = store.query("SELECT ?s { VALUES ?t { UNDEF } ?s ?p ?t }", bind={"t": "-minus 1"})
    assert list(found["s"]) == ["urn:s1"]


def test_a_query_may_be_longer_than_a_command_line(small):
    assert small.query("#" + "x" * 3_000_000 + "\n" + COUNT)["n"][0] == 1


@pytest.mark.parametrize("values", [[], pd.Series([], dtype=str), ["urn:a", None], pd.Series(["urn:a", None])])
def test_no_value_is_not_taken_for_all(small, values):
    with pytest.raises(ValueError, match=r"empty|missing"):
        small.query("SELECT * { VALUES ?s { UNDEF } ?s ?p ?o }", bind={"s": values})
    with pytest.raises(ValueError, match=r"empty|missing"):
        small.bk_enrich(ppn=values)


def test_a_mistyped_first_id_is_not_passed_over(store):
    with pytest.raises(ValueError, match="nonsense"):
        store.merges_resolve(["nonsense", "br:0601"])


def test_a_warning_has_its_cause_and_the_callers_line(capsys):
    Path("bad.nt").write_text("<urn:a> <urn:b> <urn:c> .\n<urn:a> .\n")
    with pytest.warns(stemma.StemmaWarning, match="bad.nt, line 2") as caught:
        counts = stemma.open("s.db").load("bad.nt")
    assert (counts["added"], counts["skipped"]) == (1, 1)
    assert [w.filename for w in caught] == [__file__]
    assert caught[0].message.cause
    assert "skipped 1 bad record" in capsys.readouterr().err
    with warnings.catch_warnings(action="ignore"):
        stemma.open("s.db", quiet=True).load("bad.nt")
    assert capsys.readouterr() == ("", "")


def test_a_failure_has_stemmas_message(small):
    with pytest.raises(stemma.StemmaError, match=r"absent\.nt") as failure:
        small.load("absent.nt")
    assert failure.value.status == 1
    assert not str(failure.value).startswith("stemma:")
    with pytest.raises(stemma.UsageError, match="--no-such-flag") as failure:
        small.status(no_such_flag=True)
    assert pickle.loads(pickle.dumps(failure.value)).status == 2
    with pytest.raises(stemma.StemmaError, match="line 2"):
        small.query("SELECT * {\n ?s ?p }")
    with pytest.raises(TypeError, match="write"):
        small.status(output="status.csv")


class Terminal(io.StringIO):
    def isatty(self):
        return True


def feed(pipe, is_enough):
    """Write statements into a named pipe, slowly, so that a load of it lasts as long as a test needs."""
    deadline = time.monotonic() + 120
    try:
        with open(pipe, "w") as out:
            while not is_enough() and time.monotonic() < deadline:
                out.write("<urn:x> <urn:y> <urn:z> .\n" * 20_000)
                time.sleep(0.02)
    except BrokenPipeError:
        pass  # the load has been stopped


def test_progress_shows_on_a_terminal(monkeypatch):
    terminal = Terminal()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(_progress, "FIRST_SHOWN_SECONDS", 0)
    os.mkfifo("slow.nt")
    threading.Thread(target=feed, args=("slow.nt", lambda: "quads" in terminal.getvalue()), daemon=True).start()
    stemma.open("s.db").load("slow.nt")
    lines = terminal.getvalue().split("\r")
    assert any(line.startswith("stemma load") and "reading" in line and "quads" in line for line in lines)
    assert lines[-1] == "" or lines[-2].isspace()


@pytest.mark.parametrize("send", [os.kill, os.killpg], ids=["to Python alone", "to both, as by a terminal"])
def test_an_interrupt_stops_the_work_and_leaves_the_store(small, send):
    os.mkfifo("slow.nt")
    script = "import stemma; stemma.open('small.db', scratch='scratch').load('slow.nt')"
    # A job in the background inherits that SIGINT is ignored.
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); " + script
    python = subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True, process_group=0)
    rounds = iter(range(10**6))

    def interrupt_once():
        if next(rounds) == 5:
            send(python.pid, signal.SIGINT)
        return False

    feed("slow.nt", interrupt_once)
    errors = python.communicate()[1]
    assert "KeyboardInterrupt\nstemma load: interrupted" in errors
    assert os.listdir("scratch") == []
    assert small.query(COUNT)["n"][0] == 1
    assert small.update("INSERT DATA { <urn:c> <urn:d> 2 }")["added"] == 1


@pytest.mark.parametrize("command", [["stemma"], [sys.executable, "-m", "stemma"]])
def test_the_command_passes_on_the_exit_status(sample, command):
    statuses = [
        subprocess.run([*command, *arguments], capture_output=True).returncode
        for arguments in (["version"], ["load", "absent"], ["nonsense"], ["meta", "validate", sample / "deposit.csv"])
    ]
    assert statuses == [0, 1, 2, 3]


def test_the_command_is_the_binary_itself():
    os.mkfifo("slow.nt")
    command = subprocess.Popen(["stemma", "load", "slow.nt"], stderr=subprocess.PIPE, text=True)
    feed("slow.nt", lambda: command.terminate())
    assert "stemma: interrupted" in command.communicate()[1]
    assert command.returncode == 1
