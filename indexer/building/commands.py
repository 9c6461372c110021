"""`build`, `add` and `compact`: each writes new shards, then publishes one new manifest."""

import itertools
import numbers
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from indexer.building import atomic_update
from indexer.building.budget import Budget
from indexer.building.duplicates import warn_of_duplicates
from indexer.building.input_records import Intake
from indexer.building.record_taxa import stored_taxa, taxa_from_blast, taxa_from_map, with_taxa
from indexer.building.shard_reader import read_records
from indexer.building.shard_writer import Records, spool
from indexer.building.tree import build_tree
from indexer.core.alphabet import Molecule
from indexer.core.errors import StorageError, UsageError
from indexer.core.translation import genetic_code_for
from indexer.format.layout import MOST_STEP
from indexer.format.manifest import LOCK, NAME, VERSIONS, Manifest, Shape, Shard, SourceFile, read_manifest
from indexer.reading.database_sources import Source, find_sources
from indexer.reading.source import check_readable

if TYPE_CHECKING:
    from distributed import Client

PathLike = str | os.PathLike[str]

DEFAULT_STEPS: dict[Molecule, int] = {"protein": 1, "dna": 2}


def build(
    fasta: PathLike | Iterable[PathLike],
    index: PathLike,
    *,
    molecule: Molecule | None = None,
    translate: bool = False,
    genetic_code: int | None = None,
    taxid_map: PathLike | None = None,
    sparse: int | None = None,
    memory: int | str = "2G",
    threads: int = 0,
    force: bool = False,
    progress: bool = False,
    shard_size: int | str | None = None,
    block_size: int = 4096,
    run_size: int = 256,
    max_depth: int = 24,
    client: "Client | None" = None,
) -> None:
    """Build an index folder from FASTA files.

    Args:
        fasta: A path or several: of a file, of a folder of files, or of a BLAST database. "-" is standard input.
        index: The folder to make.
        molecule: "protein" or "dna"; by default the letters decide.
        translate: The files are DNA, and the index is to hold the six frames of each record as protein.
        genetic_code: NCBI's number of the code to translate with. The default is 1, the standard one.
        taxid_map: A file with an id and the number of its taxon on each line, or one of NCBI's accession2taxid files.
        sparse: Index only every so many suffixes, from 1 to 8. Exact searches find the same hits in a smaller index,
            but take longer. The default is 2 for DNA and 1 for protein.
        memory: The most that the process, or each task of a cluster, keeps resident: bytes, or such as "768M".
        threads: 0 means one for each core.
        force: Replace an index that is already there. No other folder is ever replaced.
        progress: Show progress bars on standard error.
        shard_size: The most symbols in a shard; by default, as many as `memory` allows.
        block_size: The bytes in a block, a power of two from 256 to 1,048,576.
        run_size: A subtree with no more leaves than this is stored as a run of leaves, without nodes.
        max_depth: No node lies deeper than this many symbols.
        client: Build the shards on this Dask cluster, which must share the file system.
    """
    if molecule not in (None, "protein", "dna"):
        raise UsageError(f"the type is {molecule!r}: give protein or dna")
    if block_size not in (2**power for power in range(8, 21)):
        raise UsageError(f"--block-size is {block_size}: give a power of two from 256 to 1048576")
    if not (1 <= run_size <= 2**16 and 1 <= max_depth < 2**32):
        raise UsageError(f"run_size is {run_size} and max_depth {max_depth}: give 1 to 65536, and at least 1")
    _check_sparse(sparse)
    if (code := genetic_code_for(translate, genetic_code)) and molecule == "protein":
        raise UsageError("--translate is for DNA, but --type is protein: give one")
    folder, budget = Path(index), Budget.parse(memory, threads, shard_size)
    with atomic_update.writing(folder):
        if (folder / NAME).exists() and not force:
            raise StorageError(f"{folder} is already an index: replace it with --force, or grow it with `oasis add`")
        shape = Shape(block_size, run_size, max_depth)
        empty = Manifest(folder, "protein", shape, [], genetic_code=code, has_trailers=bool(code))
        _Job(budget, progress, client).extend(empty, fasta, molecule, taxid_map, sparse)


def add(
    index: PathLike,
    fasta: PathLike | Iterable[PathLike],
    *,
    taxid_map: PathLike | None = None,
    memory: int | str = "2G",
    threads: int = 0,
    progress: bool = False,
    shard_size: int | str | None = None,
    client: "Client | None" = None,
) -> None:
    """Append the records of FASTA files to an index, as new shards. The options are those of `build`."""
    folder, budget = Path(index), Budget.parse(memory, threads, shard_size)
    read_manifest(folder)  # Refuse what is not an index before making anything in it.
    with atomic_update.writing(folder):
        manifest = read_manifest(folder)
        if taxid_map is not None and manifest.version == 1:
            raise UsageError(
                f"{folder} has format 1, and no room for taxa: build it again with --taxid-map, "
                "or bring it up to date with `oasis compact --sparse 1`"
            )
        _Job(budget, progress, client).extend(manifest, fasta, manifest.molecule, taxid_map)


def compact(
    index: PathLike,
    *,
    sparse: int | None = None,
    memory: int | str = "2G",
    threads: int = 0,
    progress: bool = False,
    shard_size: int | str | None = None,
    client: "Client | None" = None,
) -> None:
    """Merge neighbouring shards that fit in one. The options are those of `build`.

    With `sparse`, the whole index is written anew from its own text, in the latest format and with that step.
    """
    _check_sparse(sparse)
    folder, job = Path(index), _Job(Budget.parse(memory, threads, shard_size), progress, client)
    read_manifest(folder)
    with atomic_update.writing(folder):
        old = read_manifest(folder)
        new = old if sparse is None else _in_latest_format(old, sparse)
        is_reshaped = (new.shape, new.version) != (old.shape, old.version)
        shards: list[Shard] = []
        for group in [old.shards] if is_reshaped else _neighbours(old.shards, job.budget_for(old)):
            records = (batch for shard in group for batch in read_records(old.files(shard)))
            is_rewritten = is_reshaped or len(group) > 1
            shards += with_taxa(new, job.spool(new, records), stored_taxa(old, group)) if is_rewritten else group
        # All trees at once, so that a cluster builds them side by side.
        built = {shard.name: shard for shard in job.build_trees(new, [one for one in shards if one not in old.shards])}
        atomic_update.publish(new._replace(shards=[built.get(shard.name, shard) for shard in shards]))


def _check_sparse(sparse: int | None) -> None:
    if sparse is not None and not (isinstance(sparse, numbers.Integral) and 1 <= sparse <= MOST_STEP):
        raise UsageError(f"--sparse is {sparse!r}: give a whole number from 1 to {MOST_STEP}")


def _in_latest_format(manifest: Manifest, sparse: int | None) -> Manifest:
    """A manifest whose shards are yet to be written, with the layout that its molecule gets today."""
    step, is_dna = int(sparse or DEFAULT_STEPS[manifest.molecule]), manifest.molecule == "dna"
    return manifest._replace(version=VERSIONS[-1], shape=manifest.shape._replace(step=step, has_flanks=is_dna))


def _source_files(sources: list[Source], counts: list[int], first: int) -> tuple[SourceFile, ...]:
    """The manifest's entries for files that gave so many records each, numbered from `first`."""
    ranges = itertools.pairwise(itertools.accumulate(counts, initial=first))
    files = (SourceFile(source.name, *records) for source, records in zip(sources, ranges, strict=True))
    return tuple(file for file in files if file.end > file.start)


def _neighbours(shards: list[Shard], budget: Budget) -> Iterator[list[Shard]]:
    """The shards in groups that each fit in one."""
    group: list[Shard] = []
    total = 0
    for shard in shards:
        cost = shard.residues + budget.record_cost * shard.sequences
        if group and total + cost > budget.shard_symbols:
            yield group
            group, total = [], 0
        group.append(shard)
        total += cost
    yield group


class _Job:
    """The writing of new shards, in the folder and the shape that a manifest gives."""

    def __init__(self, budget: Budget, progress: bool, client: "Client | None") -> None:
        self.budget, self.progress, self.client = budget, progress, client

    def budget_for(self, manifest: Manifest) -> Budget:
        return self.budget._replace(step=manifest.shape.step)

    def extend(
        self,
        old: Manifest,
        fasta: PathLike | Iterable[PathLike],
        molecule: Molecule | None,
        taxid_map: PathLike | None,
        sparse: int | None = None,
    ) -> None:
        """Publish the old shards followed by new ones for the files. `sparse` is for an index that has none yet."""
        given = [fasta] if isinstance(fasta, str | os.PathLike) else list(fasta)
        molecule = "dna" if old.genetic_code else molecule
        sources = find_sources(given, molecule, {file.name for file in old.sources}, LOCK)
        molecule = molecule or next((source.blast.molecule for source in sources if source.blast), None)
        paths = [source.path for source in sources]
        check_readable(paths if taxid_map is None else [*paths, taxid_map])
        with self._bar("reading", unit="B") as bar:
            intake = Intake(paths, molecule, old, self.budget, bar.update)
            if not old.shards:
                stored = "protein" if old.genetic_code else intake.molecule()
                old = _in_latest_format(old._replace(molecule=stored), sparse)
            new = self.spool(old, intake)
            intake.finish()
        taxa = taxa_from_blast(old, sources, intake.counts)
        new = with_taxa(old, new, taxa if taxid_map is None else taxa_from_map(old, new, taxid_map, taxa))
        warn_of_duplicates(old._replace(shards=old.shards + new), new)
        files = old.sources + _source_files(sources, intake.counts, old.sequences)
        atomic_update.publish(old._replace(shards=old.shards + self.build_trees(old, new), sources=files))

    def spool(self, manifest: Manifest, records: Iterable[Records]) -> list[Shard]:
        return list(spool(records, manifest.folder, self.budget_for(manifest), manifest.shape.block_size))

    def build_trees(self, manifest: Manifest, shards: list[Shard]) -> list[Shard]:
        folder, shape = manifest.folder, manifest.shape
        suffixes = sum(shard.residues for shard in shards) // shape.step
        with self._bar("building", unit=" suffixes", total=suffixes) as bar:
            if self.client is None:
                built = [build_tree(folder, shard, shape, self.budget, bar.update) for shard in shards]
            else:
                from indexer.building.cluster import build_trees_on

                built = build_trees_on(self.client, folder, shards, shape, self.budget, bar.update)
        for shard in shards:
            for draft in (folder / shard.name).glob("*.draft"):
                draft.unlink()
        return built

    def _bar(self, stage: str, **options: Any) -> "tqdm[Any]":
        return tqdm(desc=stage, unit_scale=True, leave=False, disable=not self.progress, **options)
