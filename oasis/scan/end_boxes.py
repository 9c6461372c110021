"""The text around end ranges, for a search of one query and strand that needs only places."""

from indexer.core.arrays import Int64Table
from indexer.jit import kernel
from oasis.results.boxes import empty_boxes
from oasis.results.hsps import set_box
from oasis.scan.scan import Scanner, widen


def boxes_around_ends(scanner: Scanner, before: int, after: int) -> Int64Table:
    """A box for each end range of a scanner's step, with up to so many more letters of its record on either side.

    Only LOW and END mean anything. All the boxes are of query 0 on the plus strand, so `Boxes` joins any that overlap.
    """
    boxes = empty_boxes(scanner.count)
    _fill_boxes(scanner, before, after, boxes)
    return boxes


@kernel
def _fill_boxes(scanner: Scanner, before: int, after: int, boxes: Int64Table) -> None:
    for number in range(len(boxes)):
        low, end = widen(scanner.reader, scanner.ends[number], before, after)
        set_box(boxes[number], 0, 1, low, end, 0)
