"""Errors, threads, signals and types."""

import multiprocessing
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import barymorph
from barymorph import Input, gromov_barycenters, gromov_wasserstein, solve

SQUARE = 1 - np.eye(3)
CORNERS = np.eye(3)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: solve(["missing.obj", "b.obj"]), FileNotFoundError, "missing.obj"),
        (lambda: solve([__file__, __file__]), OSError, "the format is unknown"),
        (lambda: solve("a.obj"), TypeError, "list"),
        (lambda: solve([SQUARE]), ValueError, "2 to 8 inputs"),
        (lambda: solve([SQUARE, SQUARE], up="top"), ValueError, "up: unknown value `top`"),
        (lambda: solve([SQUARE, SQUARE], partial=[False, True]), ValueError, "by their numbers"),
        (lambda: solve([SQUARE, np.triu(SQUARE)]), ValueError, "input 2 is square but not symmetric"),
        (lambda: solve([SQUARE, SQUARE]).shape(), ValueError, "coordinates"),
        (lambda: solve([SQUARE, SQUARE]).plan(0, -1), ValueError, "from 0 to 1"),
        (lambda: solve([SQUARE, SQUARE]).vertex_map(0, -1), ValueError, "target"),
        (lambda: solve([SQUARE, SQUARE]).gauge([1, np.nan]), ValueError, "weight 2 is NaN"),
        (lambda: Input.mesh(CORNERS, [[0, 1, 3]]), ValueError, "mesh: face 0: vertex 3 is out of range"),
        (lambda: Input.mesh(CORNERS, [[0, 1, -1]]), ValueError, "face 0: -1 is not"),
        (lambda: Input.mesh(CORNERS, [[0, 1, 1.5]]), ValueError, "face 0: 1.5 is not"),
        (lambda: Input.mesh(CORNERS[:, :2], [[0, 1, 2]]), ValueError, "3 columns"),
        (lambda: Input.mesh(CORNERS, [[0, 1, 2], [0, 1]]), ValueError, "regular array"),
        (lambda: Input.points(np.zeros((3, 0))), ValueError, "cloud"),
        (lambda: Input.graph(np.triu(SQUARE)), ValueError, "symmetric"),
        (lambda: gromov_wasserstein(SQUARE, SQUARE * np.nan), ValueError, "C2 has the entry NaN"),
        (lambda: gromov_wasserstein(SQUARE, np.ma.masked_equal(SQUARE, 0)), ValueError, "C2 has the entry NaN"),
        (lambda: gromov_wasserstein(SQUARE[:2], SQUARE), ValueError, "C1 must be square"),
        (lambda: gromov_wasserstein(SQUARE * 1j, SQUARE), TypeError, "real numbers"),
        (lambda: gromov_wasserstein(SQUARE, SQUARE, [1, 1]), ValueError, "p must have shape"),
        (lambda: gromov_wasserstein(SQUARE, SQUARE, [1, 1, 1]), ValueError, "one sum"),
        (lambda: gromov_wasserstein(SQUARE, SQUARE, G0=-SQUARE), ValueError, "G0 needs"),
        (lambda: gromov_wasserstein(SQUARE, SQUARE, loss_fun="l1"), ValueError, "loss_fun"),
        (lambda: gromov_wasserstein(SQUARE, SQUARE, alpha=0.5), TypeError, "alpha"),
        (lambda: gromov_barycenters(0, [SQUARE]), ValueError, "masses"),
        (lambda: gromov_barycenters(3, []), ValueError, "at least one input"),
        (lambda: gromov_barycenters(10**6, [SQUARE]), ValueError, "GB of memory"),
    ],
)
def test_bad_input_is_an_ordinary_exception(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_what_was_changed_is_warned_of():
    with pytest.warns(UserWarning, match="the matrix is not symmetric"):
        gromov_barycenters(None, [np.triu(SQUARE), SQUARE])


def test_progress_rises_to_one_on_the_calling_thread(meshes):
    seen = []
    solve(meshes, progress=lambda fraction, stage: seen.append((fraction, stage, threading.get_ident())))
    fractions, stages, threads = zip(*seen, strict=True)
    assert list(fractions) == sorted(fractions) and fractions[-1] == 1 and len(set(stages)) > 3
    assert set(threads) == {threading.get_ident()}


def test_an_exception_in_the_callback_is_raised(meshes):
    with pytest.raises(ZeroDivisionError):
        solve(meshes, progress=lambda fraction, stage: 1 / 0)


def endless(**arguments):
    """A call of minutes, which runs no Python code while it works."""
    random = np.random.default_rng(0)
    first, second = (noise + noise.T for noise in random.random((2, 1000, 1000)))
    barymorph.gromov_barycenters(None, [first, second] * 20, **arguments)


def test_another_thread_runs_during_a_call_and_can_cancel_it():
    cancel = threading.Event()
    with pytest.raises(barymorph.Cancelled):
        endless(cancel=cancel, progress=lambda *_: threading.Timer(0.1, cancel.set).start())


def test_ctrl_c_stops_a_call(request):
    # A process that a script starts in the background ignores the signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with pytest.raises(KeyboardInterrupt):
        endless(progress=lambda *_: threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start())


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system does not fork")
def test_a_forked_process_can_call_too():
    plan = gromov_wasserstein(SQUARE, SQUARE)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(gromov_wasserstein, (SQUARE, SQUARE)).get(60), plan)


def test_the_stubs_are_those_of_the_extension(tmp_path):
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "barymorph._native"], check=True, cwd=tmp_path)
