"""What the block files of a shard hold. Numbers are little-endian 32-bit words; positions count from 0."""

FILES = ("text", "headers", "records", "owners", "lengths", "census", "nodes", "leaves", "lookahead")
TEXT, HEADERS, RECORDS, OWNERS, LENGTHS, CENSUS, NODES, LEAVES, LOOKAHEAD = range(len(FILES))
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
"""In format 2 so many bytes follow each header, and these are where their parts start."""


def trailer(taxon: int, frame: int, bases: int) -> bytes:
    """A record's taxon; and if it is a frame of DNA, which one, and the length of that DNA. 0 stands for none."""
    return b" %010d %+d %010d" % (taxon, frame, bases)


OWNER_STRIDE = 256
"""`owners[i]` is the last record that starts at or before position `i * OWNER_STRIDE`, or record 0."""

NODE_WORDS = 5
FIRST_LEAF, LEAF_COUNT, FIRST_CHILD, CHILD_SYMBOLS, DEPTH = range(NODE_WORDS)
"""A node. Its children are consecutive, in the order of the bits of CHILD_SYMBOLS; a node without any is a run.
DEPTH is the length of the path from the root, which is node 0."""

LOOKAHEAD_SYMBOLS = 9
PLANES = 6
GROUP = 256
"""A run's leaves each have the nine symbols that follow its path. They are stored in groups of up to GROUP leaves,
as PLANES rows of one byte a leaf. Two planes hold three symbols: one each in their low five bits, and the third in
their high three, its low part first."""
