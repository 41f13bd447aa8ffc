"""The command keeps compiled programs in the user's cache folder, and the library does not."""

import os
import subprocess
import sys
import warnings

import jax
import pytest

from jaxmix.cli import cache

COMMAND = "eval pmma --temperatures 300:300:1 --set pmma=1210 -p density"


@pytest.mark.end_to_end
def test_a_second_run_compiles_nothing_and_mends_a_damaged_cache(tmp_path):
    environment = os.environ | {"JAXMIX_CACHE": str(tmp_path), "JAX_COMPILATION_CACHE_DIR": ""}

    def run():
        command = [sys.executable, "-m", "jaxmix", *COMMAND.split()]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "") and "1210" in done.stdout.splitlines()[1]
        return set(tmp_path.glob("*-cache"))

    programs = run()
    assert programs and run() == programs
    for program in programs:
        program.write_bytes(b"damaged")
    assert run() == programs
    assert b"damaged" not in {program.read_bytes() for program in programs}


@pytest.mark.parametrize("choice", ["off", "open_to_all", "file/below"])
def test_no_cache_where_it_is_off_or_unsafe(choice, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    (tmp_path / "open_to_all").mkdir()
    (tmp_path / "open_to_all").chmod(0o777)
    monkeypatch.setenv("JAXMIX_CACHE", choice)
    monkeypatch.delenv("JAX_COMPILATION_CACHE_DIR", raising=False)
    before = dict(jax.config.values)
    with cache.keeping_compiled_programs():
        assert jax.config.values == before


@pytest.fixture
def settings(monkeypatch):
    """What the command would set in JAX."""
    found = {}
    monkeypatch.delenv("JAX_COMPILATION_CACHE_DIR", raising=False)
    monkeypatch.setattr(jax.config, "update", found.__setitem__)
    with warnings.catch_warnings():
        yield found


@pytest.mark.parametrize("choice", ["on", "1", "True", "yes", ""])
def test_on_means_the_usual_folder(choice, settings, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JAXMIX_CACHE", choice)
    monkeypatch.setattr(cache.platformdirs, "user_cache_path", lambda name: tmp_path / name)
    with cache.keeping_compiled_programs():
        assert settings["jax_compilation_cache_dir"] == str(tmp_path / "jaxmix")
    assert os.listdir() == ["jaxmix"]


def test_the_oldest_entries_go_once_a_run_has_written(settings, tmp_path, monkeypatch):
    monkeypatch.setenv("JAXMIX_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "_MOST_BYTES", 250)
    entries = [f"jit_f-{age:064x}-cache" for age in range(4)]
    for age, name in enumerate([*entries, "my-cache"]):
        (tmp_path / name).write_bytes(bytes(100))
        os.utime(tmp_path / name, (1000 - age, 1000 - age))
    os.utime(tmp_path, (0, 0))
    with cache.keeping_compiled_programs():
        assert settings["jax_compilation_cache_max_size"] == -1  # or JAX scans on each write
        (tmp_path / "notes").touch()
    assert set(os.listdir(tmp_path)) == {*entries[:2], "my-cache", "notes"}
