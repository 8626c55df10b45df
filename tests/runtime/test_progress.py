"""The bar of a long call, and Ctrl-C."""

import io
import re
import signal
import subprocess
import sys
import threading
import types
from concurrent.futures import CancelledError, Future

import numpy as np
import pytest
from support import BEARINGS, FANS, LIFE, b10

import jaxlife as jl
from jaxlife.runtime import progress, threads


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def no_delay(monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_UNSHOWN", 0.0)


def bearings():
    return jl.fit(jl.weibull, BEARINGS, progress=False)


CALLS = {
    "interval": lambda **o: jl.interval(bearings(), b10, **o),
    "bootstrap": lambda **o: jl.bootstrap(bearings(), **o),
    "goodness_of_fit": lambda **o: jl.goodness_of_fit(bearings(), **o),
    "compare": lambda **o: jl.compare(FANS, ["weibull", "exponential"], **o),
    "fit_many": lambda **o: jl.fit_many(jl.weibull, np.tile(BEARINGS, (5, 1)), **o),
    "probability": lambda **o: jl.plot.probability(bearings(), **o).figure.clear(),
    "simulate": lambda **o: jl.simulate(LIFE, 10, 100, **o),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_call_has_one_bar_under_its_own_name(name, capsys):
    CALLS[name](progress=True)
    drawn = [line for line in capsys.readouterr().err.split("\r") if line.strip()]
    assert {line.partition(":")[0] for line in drawn} == {name}


@pytest.mark.parametrize("name", CALLS)
def test_it_can_be_turned_off(name, no_delay, monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    CALLS[name](progress=False)
    assert not sys.stderr.getvalue()


def test_a_terminal_gets_one(no_delay, monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    CALLS["interval"]()
    assert "interval" in sys.stderr.getvalue()


def test_a_notebook_gets_one(no_delay, monkeypatch, capsys):
    shell = types.SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    CALLS["interval"]()
    assert "interval" in capsys.readouterr().err


def test_a_log_file_gets_none(no_delay, capsys):
    CALLS["interval"]()
    assert not capsys.readouterr().err


def test_it_says_when_it_is_compiling(no_store, capsys):
    jl.interval(bearings(), lambda d: d.mean() ** d.cdf(17.0), progress=True)
    assert "compiling" in capsys.readouterr().err


def test_the_count_reaches_its_total():
    with progress.showing("test", True), progress.counting(7000, progress.FITS):
        jl.fit_many(jl.weibull, LIFE.sample(0, (7000, 10)))
        assert progress._bar.get().done == 7000


def test_an_interrupted_call_waits_for_no_worker_and_stops_them(monkeypatch):
    monkeypatch.setenv("JAXLIFE_THREADS", "2")
    busy, returned, outcome = threading.Event(), threading.Event(), Future()

    def work(item):
        if item == 0:
            busy.wait(60)
            raise KeyboardInterrupt
        busy.set()
        in_time = returned.wait(60)
        try:
            jl.fit(jl.weibull, BEARINGS)
        except CancelledError:
            outcome.set_result(in_time)

    with pytest.raises(KeyboardInterrupt):
        list(threads.in_parallel(work, range(2)))
    returned.set()
    assert outcome.result(60)


ENDLESS = """
import jaxlife as jl
fit = jl.fit(jl.weibull, jl.datasets.load("fans"))
jl.interval(fit, "shape", replicates=10**9, progress=True)
"""


def test_ctrl_c_ends_a_process_that_would_run_for_hours():
    with subprocess.Popen([sys.executable, "-c", ENDLESS], stderr=subprocess.PIPE) as process:
        try:
            drawn = b""
            while not re.search(rb"[1-9][0-9.]*k/", drawn):  # some thousands are done
                drawn += (more := process.stderr.read1())
                assert more, drawn
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=120)[1]
        finally:
            process.kill()
