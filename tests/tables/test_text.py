import codecs
import os

import pytest

from jaxmix import JaxmixError
from jaxmix.io.text import read_text

TEXT = "T (°C) – café\nsecond line\n"


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252")),
        *(TEXT.encode(name) for name in ("utf-16-le", "utf-16-be")),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT[:-1].encode("utf-16") + b"\n",
        TEXT[:7].encode() + TEXT[7:].encode("cp1252"),
    ],
)
def test_every_encoding_gives_the_same_text(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (TEXT.encode("utf-16")[:-3], "not valid UTF-16"),
        ("温度、圧力".encode("cp932"), "not valid UTF-8 or Windows-1252"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(JaxmixError, match=message):
        read_text(tmp_path / "a")


def test_a_path_that_is_no_file_is_named(tmp_path):
    for path, message in [
        (tmp_path / "absent.csv", "no file .*absent.csv"),
        (tmp_path, "is a folder"),
        ("x" * 5000, "Cannot read"),
        (3, "path of a file"),
    ]:
        with pytest.raises(JaxmixError, match=message):
            read_text(path)


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
def test_a_pipe_is_read():
    reader, writer = os.pipe()
    os.write(writer, TEXT.encode())
    os.close(writer)
    assert read_text(f"/dev/fd/{reader}") == TEXT
    os.close(reader)
