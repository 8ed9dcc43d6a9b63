"""Blocks that are packed apart must make one stream, the same on any number of cores."""

import lzma
import zlib
from random import Random

import pytest

from formats.io import blockwise
from formats.io.compression import compressed

ONE_STREAM = {".gz": lambda: zlib.decompressobj(wbits=31), ".xz": lzma.LZMADecompressor}


@pytest.mark.parametrize("suffix", ONE_STREAM)
@pytest.mark.parametrize("size", [0, 1, 500, 501, 1000, 70_000])
def test_blocks_make_one_stream_whatever_the_cores_and_chunks(suffix, size, monkeypatch):
    monkeypatch.setattr(blockwise, "GZIP_BLOCK", 500)
    monkeypatch.setattr(blockwise, "XZ_BLOCK", 500)
    data, results = bytes(Random(size).choices(b"12 0\n", k=size)), set()
    for cores, chunk in ((1, 77), (3, 5000)):
        monkeypatch.setattr(blockwise, "usable_cores", lambda cores=cores: cores)
        results.add(b"".join(compressed((data[k : k + chunk] for k in range(0, size, chunk)), suffix)))
    (packed,) = results
    reader = ONE_STREAM[suffix]()
    assert reader.decompress(packed) == data
    assert reader.eof
    assert not reader.unused_data
