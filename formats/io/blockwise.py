"""gzip and xz, compressed a block at a time on several cores.

The blocks have a fixed size, so the bytes do not depend on the cores. They form one stream: a reader that
stops after the first of several would solve a part of the model.

On two cores, 16 MB of clauses take 0.29 s for 0.50 as gzip, and 0.32 s for 0.46 as xz. Making the text in
threads gains nothing, since most of that holds the interpreter's lock.
"""

import struct
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from formats.io.cores import usable_cores

GZIP_BLOCK, XZ_BLOCK = 1 << 20, 1 << 23
_MOST_THREADS = 4  # each holds about 40 MB for xz
_WINDOW = 1 << 15  # how far back deflate looks
_GZIP_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\x03"  # with no name and no time


class _Block(NamedTuple):
    before: bytes  # the end of the previous block
    data: bytes
    last: bool


def gzip(chunks: Iterable[bytes]) -> Iterator[bytes]:
    yield _GZIP_HEADER
    checksum = size = 0
    for block, packed in _in_threads(_deflated, _blocks(chunks, GZIP_BLOCK)):
        checksum, size = zlib.crc32(block.data, checksum), size + len(block.data)
        yield packed
    yield struct.pack("<II", checksum, size % 2**32)


def _deflated(block: _Block) -> bytes:
    """It may refer back to the block before, and it ends on a whole byte."""
    packer = zlib.compressobj(wbits=-15, zdict=block.before)
    return packer.compress(block.data) + packer.flush(zlib.Z_FINISH if block.last else zlib.Z_SYNC_FLUSH)


def xz(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Each block is packed as a stream: 12 bytes of header, the block, an index, and 12 bytes of footer.

    We keep the first header and the blocks, and list them all in one index.
    """
    import lzma

    records: list[bytes] = []
    for block, stream in _in_threads(lambda b: lzma.compress(b.data, preset=2), _blocks(chunks, XZ_BLOCK)):
        if block.last and not records:
            yield stream
            return
        index_size = 4 * (int.from_bytes(stream[-8:-4], "little") + 1)
        yield stream[12 if records else 0 : -12 - index_size]
        # An index is 0, the count, the two sizes of each block, zeros and a CRC. A size never ends in 0.
        records.append(stream[-10 - index_size : -16].rstrip(b"\0"))
    index = b"\0" + _in_groups_of_seven_bits(len(records)) + b"".join(records)
    index += bytes(-len(index) % 4)
    footer = struct.pack("<I", len(index) // 4) + stream[-4:-2]
    yield index + struct.pack("<II", zlib.crc32(index), zlib.crc32(footer)) + footer + b"YZ"


def _in_groups_of_seven_bits(number: int) -> bytes:
    return (
        bytes([number])
        if number < 128
        else bytes([number & 127 | 128]) + _in_groups_of_seven_bits(number >> 7)
    )


def _blocks(chunks: Iterable[bytes], size: int) -> Iterator[_Block]:
    """At least one. Only a lone one can be empty."""
    waiting, before = bytearray(), b""
    for chunk in chunks:
        waiting += chunk
        while len(waiting) > size:
            block = _Block(before, bytes(memoryview(waiting)[:size]), last=False)
            del waiting[:size]
            before = block.data[-_WINDOW:]
            yield block
    yield _Block(before, bytes(waiting), last=True)


def _in_threads(pack: Callable[[_Block], bytes], blocks: Iterable[_Block]) -> Iterator[tuple[_Block, bytes]]:
    """In order. zlib and lzma release the interpreter's lock, so the next text is made meanwhile."""
    threads = min(usable_cores(), _MOST_THREADS)
    pool = ThreadPoolExecutor(threads)
    running: deque[tuple[_Block, Future[bytes]]] = deque()
    try:
        for block in blocks:
            running.append((block, pool.submit(pack, block)))
            while len(running) > (0 if block.last else threads):
                done, future = running.popleft()
                yield done, future.result()
    finally:
        pool.shutdown(cancel_futures=True)
