"""What the block files of a shard hold. Numbers are little-endian 32-bit words; positions count from 0."""

FILES = (
    "text", "headers", "records", "owners", "lengths", "census", "nodes", "leaves", "lookahead", "flanks", "prefixes"
)  # fmt: skip
TEXT, HEADERS, RECORDS, OWNERS, LENGTHS, CENSUS, NODES, LEAVES, LOOKAHEAD, FLANKS, PREFIXES = range(len(FILES))
"""A shard has either `lookahead`, or else `flanks` and `prefixes`. It has all other files."""
TAXA = "taxa"
"""A block file that a shard has only if its records were given taxa. It is read whole, and never through the pool."""
CATALOG = "catalog.mdb"

PADDING = 512
"""Zero bytes that end every file, so that a vector may be loaded from any position."""

MAX_SYMBOLS = 2**32 - 2**16
"""The most symbols, and the most header bytes, in a shard."""

RECORD_WORDS = 2
START, HEADER_START = range(RECORD_WORDS)
"""A record: where its residues and its header start. One more record marks the end of the last."""

TRAILER = 25
TAXON_DIGITS, FRAME_SIGN, BASES_DIGITS = 1, 12, 15
"""In an index with trailers so many bytes follow each header, and these are where their parts start."""
TAXON_WIDTH = 10


def trailer(taxon: int, frame: int, bases: int) -> bytes:
    """A record's taxon; and if it is a frame of DNA, which one, and the length of that DNA. 0 stands for none."""
    return b" %010d %+d %010d" % (taxon, frame, bases)


OWNER_STRIDE = 256
"""`owners[i]` is the last record that starts at or before position `i * OWNER_STRIDE`, or record 0."""

NODE_WORDS = 5
FIRST_LEAF, LEAF_COUNT, FIRST_CHILD, CHILD_SYMBOLS, DEPTH = range(NODE_WORDS)
"""A node. Its children are consecutive, in the order of the bits of CHILD_SYMBOLS; a node without any is a run.
DEPTH is the length of the path from the root, which is node 0."""

FIRST_INDEXED = 1
MOST_STEP = 8
"""The leaves are the residues at the positions FIRST_INDEXED, FIRST_INDEXED + step, and so on."""

GROUP = 256
"""The leaves of a run go in groups of up to so many. What they hold of the text is stored in *planes*: rows with one
byte for each leaf of a group, so that a vector load takes the same letters of many leaves."""

LOOKAHEAD_SYMBOLS = 9
LOOKAHEAD_PLANES = 6
"""A leaf's *look-ahead* is the nine symbols that follow its run's path. Two planes hold three symbols: one each in
their low five bits, and the third in their high three, its low part first."""

FLANK_BASES = 8
FLANK_PLANES = 4
"""A leaf's *flanks* are the eight bases before its suffix, and then the eight that follow its run's path. A plane
holds four bases, the first in its lowest two bits."""

BASE_ORDER = "GACT"
"""In flanks and prefixes a base is written as its index here. In a flank a separator is written as A, which can only
add candidates, since no hit crosses it. If a flank holds any other letter, all four planes of its leaf are 0, and a
search must look that leaf up in the text. 0 stands for G because sixteen of those are rare in real DNA."""

LEAVES_PER_PREFIX = 64
LONGEST_PREFIX = 12
"""The top of a tree with flanks has a node for every string that occurs, down to the shard's *prefix length*. The
file `prefixes` has an entry for each string of bases of up to that length, in the order of a complete four-way tree:
the empty string is entry 0, and entry n followed by base b is entry 4n + 1 + b."""

HAS_OTHER_LETTERS = 1 << 31
"""An entry is the number of its string's node, or 0 if no leaf starts so. It has this bit too if some path goes on
from there with a letter that is not a base, within the prefix length."""
