import json
import os
import shutil
import signal
import socket
import subprocess
import sys

import distributed_fit
import numpy as np
import pytest

# The host name is private too, since JAX's collectives listen on the address of that name.
SET_UP = 'hostname localhost && ip link set lo up && exec "$@"'


def in_own_network():
    """The start of a command that runs with loopback as its only network."""
    if shutil.which("unshare"):
        for as_root in ([], ["-r"]):
            prefix = ["unshare", *as_root, "-n", "-u", "sh", "-c", SET_UP, "sh"]
            if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0:
                return prefix
    pytest.skip("This system does not permit a network namespace (unshare -n).")


@pytest.mark.end_to_end
def test_two_processes_match_one(tmp_path):
    example = [sys.executable, distributed_fit.__file__, "--rows", "500", "--out", str(tmp_path)]
    with subprocess.Popen(
        [*in_own_network(), *example], stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            _, errors = process.communicate(timeout=600)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert process.returncode == 0, errors

    first, second, alone = (
        json.loads((tmp_path / f"{name}.json").read_text())
        for name in ("process_0", "process_1", "one_process")
    )
    assert first == second
    for path, truth in distributed_fit.TRUTH.items():
        np.testing.assert_allclose(first[path], alone[path], rtol=1e-9)
        value, stderr = first[path]
        assert abs(value - truth) < 4 * stderr < 0.02 * truth
    assert (tmp_path / "distributed_fit.png").stat().st_size > 10_000


def test_it_refuses_a_host_name_that_is_not_loopback(monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: [(0, 0, 0, "", ("192.0.2.1", 0))])
    with pytest.raises(SystemExit, match="unshare"):
        distributed_fit.require_loopback()
