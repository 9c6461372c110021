"""What a shard must hold, in plain Python, and a reader of shards that follows docs/index-format.md."""

import collections
import itertools
import struct
from typing import NamedTuple

from indexer.format import manifest
from indexer.format.layout import FILES
from indexer.format.manifest import read_manifest

LETTERS = "$ABCDEFGHIJKLMNOPQRSTUVWXYZ*"  # In the order of their codes; $ is the separator.


class Node(NamedTuple):
    """A node in preorder. Its path is spelled out, and only a run lists its leaves."""

    path: str
    first_leaf: int
    leaf_count: int
    leaves: list[int] | None


def encode(letters):
    return bytes(map(LETTERS.index, letters))


def text_of(sequences):
    return "$" + "".join(sequence + "$" for sequence in sequences)


def prefix_length(leaves, max_depth):
    """That of a shard with flanks."""
    return max(
        length
        for length in range(min(max_depth, 12) + 1)
        if not length or leaves >= manifest.LEAVES_PER_PREFIX * 4**length
    )


def tree(text, run_size, max_depth, bucket_limit, step=1, has_flanks=False):
    """The suffix tree of a text. Too many suffixes for a bucket stay a run if they share twelve symbols."""
    suffixes = {
        start: text[start : text.index("$", start) + 1] for start in range(1, len(text), step) if text[start] != "$"
    }
    nodes, complete = [], prefix_length(len(suffixes), max_depth) if has_flanks else 0

    def visit(path, first_leaf, leaves):
        too_deep = len(path) >= max_depth or (len(path) == 12 and len(leaves) > bucket_limit)
        if path and ((len(leaves) <= run_size and len(path) >= complete) or path.endswith("$") or too_deep):
            nodes.append(Node(path, first_leaf, len(leaves), sorted(leaves)))
            return
        branches = {
            letter: list(group) for letter, group in itertools.groupby(leaves, lambda leaf: suffixes[leaf][len(path)])
        }
        if len(path) < max(complete, 1) or len(branches) > 1 or "$" in branches:
            nodes.append(Node(path, first_leaf, len(leaves), None))
        for letter, group in branches.items():
            visit(path + letter, first_leaf, group)
            first_leaf += len(group)

    visit("", 0, sorted(suffixes, key=lambda start: encode(suffixes[start])))
    return nodes


def lookahead(text, nodes):
    """The content of the look-ahead file."""
    symbols, content = encode(text + "$" * 9), bytearray()
    for run in (node for node in nodes if node.leaves):
        for first in range(0, run.leaf_count, 256):
            for ahead in (0, 3, 6):
                group = [symbols[leaf + len(run.path) + ahead :][:3] for leaf in run.leaves[first : first + 256]]
                content += bytes(one | (three & 7) << 5 for one, _, three in group)
                content += bytes(two | (three >> 3) << 5 for _, two, three in group)
    return bytes(content)


def flanks(text, nodes):
    """The content of the file of flanks."""
    padded, content = "$" * 8 + text + "$" * 8, bytearray()
    for run in (node for node in nodes if node.leaves):
        both = [
            (padded[leaf : leaf + 8] + padded[leaf + 8 + len(run.path) :][:8]).replace("$", "A") for leaf in run.leaves
        ]
        both = ["G" * 16 if bases.strip("ACGT") else bases for bases in both]
        for first, plane in itertools.product(range(0, run.leaf_count, 256), range(4)):
            fours = (bases[4 * plane :][:4] for bases in both[first : first + 256])
            content += bytes(sum("GACT".index(base) << 2 * place for place, base in enumerate(four)) for four in fours)
    return bytes(content)


def prefixes(nodes, length):
    """For each entry of the table: the first leaf and the count of its node, if any, and its last bit."""
    entries = []
    for bases in (product for size in range(length + 1) for product in itertools.product("GACT", repeat=size)):
        below = [node for node in nodes if node.path.startswith("".join(bases))]
        others = any(node.path[:length].strip("ACGT$") for node in below)
        entries.append((below[0][1:3] if below else None, others))
    return entries


def stored_prefixes(shard):
    """As `prefixes` gives them."""
    rows, entries = list(struct.iter_unpack("<5I", shard["nodes"])), struct.iter_unpack("<I", shard["prefixes"])
    return [
        (rows[entry % 2**31][:2] if entry or not place else None, entry >= 2**31)
        for place, (entry,) in enumerate(entries)
    ]


def tables(records):
    """The content of each file that does not depend on the tree."""
    headers, sequences = zip(*records, strict=True)
    text, lengths = text_of(sequences), list(map(len, sequences))
    starts = [position + 1 for position, letter in enumerate(text) if letter == "$"]
    header_starts = itertools.accumulate((len(header.encode()) for header in headers), initial=0)
    owners = [max(text.count("$", 0, position) - 1, 0) for position in range(0, len(text), 256)]
    letters = [0, *map(text.count, LETTERS[1:]), 0, 0, 0, 0]
    return {
        "text": encode(text),
        "headers": "".join(headers).encode(),
        "records": pack(itertools.chain(*zip(starts, header_starts, strict=True))),
        "owners": pack(owners),
        "lengths": pack(itertools.chain(*sorted(zip(lengths, starts, strict=False)))),
        "census": pack(itertools.chain(letters, *sorted(collections.Counter(lengths).items()))),
    }


def pack(words):
    return b"".join(word.to_bytes(4, "little") for word in words)


def stored_shards(folder):
    """For each shard of an index, the checked content of each block file."""
    index = read_manifest(folder)
    return [{FILES[kind]: b"".join(file.read()) for kind, file in index.files(shard).items()} for shard in index.shards]


def stored_records(shard):
    """The header and letters of each record."""
    rows = struct.iter_unpack("<2I", shard["records"])
    return [
        (
            shard["headers"][header:header_end].decode(),
            "".join(LETTERS[code] for code in shard["text"][start : end - 1]),
        )
        for (start, header), (end, header_end) in itertools.pairwise(rows)
    ]


def index_records(folder):
    return [record for shard in stored_shards(folder) for record in stored_records(shard)]


def stored_tree(shard):
    """The nodes in preorder. Every stored node must be reached once, under the bit of its own symbol."""
    text = "".join(LETTERS[code] for code in shard["text"])
    rows = list(struct.iter_unpack("<5I", shard["nodes"]))
    leaves = [leaf for (leaf,) in struct.iter_unpack("<I", shard["leaves"])]
    nodes, stack = [], [(0, "")]
    while stack:
        number, start = stack.pop()
        first, count, first_child, symbols, depth = rows[number]
        path = text[leaves[first] : leaves[first] + depth]
        assert path.startswith(start)
        assert bool(symbols) == bool(first_child)
        nodes.append(Node(path, first, count, None if symbols else leaves[first : first + count]))
        children = [path + letter for code, letter in enumerate(LETTERS) if symbols >> code & 1]
        stack += reversed(list(enumerate(children, first_child)))
    assert len(nodes) == len(rows)
    assert nodes[0].leaf_count == len(leaves)
    return nodes
