"""A Dask scheduler that is not there is named as the cause."""

import socket

import pytest

from pfatools._cli import main


def test_a_scheduler_that_does_not_answer(capsys):
    pytest.importorskip("distributed")
    import dask

    with socket.socket() as held, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        held.bind(("127.0.0.1", 0))  # The port is ours, and nothing listens on it.
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        assert main(["study", "known-covariance", "--rounds", "1", "--scheduler", address]) == 1
    assert f"The Dask scheduler at {address} was lost" in capsys.readouterr().err
