from tests.building.conftest import fasta, index, records

__all__ = ["fasta", "index", "records"]
