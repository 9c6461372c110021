"""The pool against a plain model of the clock algorithm."""

import random

import numpy as np
import pytest

from indexer.format.layout import FILES
from oasis.storage.database import Database
from oasis.storage.reader import copy_bytes


class Clock:
    """A block gets a second chance only if it was asked for again after it was loaded."""

    def __init__(self, frames):
        self.blocks, self.referenced, self.hand = [None] * frames, [False] * frames, 0

    def misses(self, block):
        if block in self.blocks:
            self.referenced[self.blocks.index(block)] = True
            return False
        while self.referenced[self.hand]:
            self.referenced[self.hand] = False
            self.hand = (self.hand + 1) % len(self.blocks)
        self.blocks[self.hand] = block
        self.hand = (self.hand + 1) % len(self.blocks)
        return True


@pytest.mark.parametrize("frames", [2, 3, 16, 100, 10_000])
def test_hits_and_misses_by_file_are_those_of_the_model(original, frames):
    rng, clock, database = random.Random(frames), Clock(frames), Database.open(original, 256 * frames)
    contents = [
        [file.path.read_bytes()[: file.size] for file in database.manifest.files(shard).values()]
        for shard in database.shards
    ]
    requests, misses, reads = [0] * len(FILES), [0] * len(FILES), []
    with database.reading() as reader:
        for _ in range(1500):
            shard, file = rng.randrange(len(contents)), rng.randrange(len(contents[0]))
            fresh = shard, file, rng.randrange(len(contents[shard][file])), rng.choice([1, 8, 300, 700])
            reads.append(rng.choice(reads[-5:]) if reads and rng.random() < 0.5 else fresh)
            shard, file, offset, size = reads[-1]
            wanted = contents[shard][file][offset : offset + size]
            copy_bytes(reader, shard, file, offset, found := np.empty(len(wanted), np.uint8))
            for block in range(offset // 256, (offset + len(wanted) - 1) // 256 + 1):
                requests[file] += 1
                misses[file] += clock.misses((shard, file, block))
            assert found.tobytes() == wanted
            assert (reader.traffic.requests.tolist(), reader.traffic.misses.tolist()) == (requests, misses)
    assert database.pool.mapped == (frames == 10_000)
    assert 0 < sum(misses) < sum(requests)
