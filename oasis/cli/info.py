"""`oasis info`."""

from pathlib import Path

from oasis.cli import flags
from oasis.cli.streams import print_text
from oasis.cli.topics import Topic, command_with_examples


@command_with_examples("info", "proteins.oasis", "proteins.oasis --json")
@flags.index
@Topic.OUTPUT.flag("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(index: str, as_json: bool) -> None:
    """Describe an index."""
    import json

    from indexer.core.resources import format_size
    from indexer.format.manifest import read_manifest

    manifest = read_manifest(Path(index))
    facts = {
        "index": index,
        "type": manifest.molecule,
        "sequences": manifest.sequences,
        "residues": manifest.residues,
        "shards": len(manifest.shards),
        "size_on_disk": manifest.size_on_disk,
        "block_size": manifest.shape.block_size,
        "format_version": manifest.version,
        **({"sparse": manifest.shape.step} if manifest.version >= 3 else {}),
        **({"genetic_code": manifest.genetic_code} if manifest.genetic_code else {}),
    }
    if as_json:
        print_text(json.dumps(facts))
        return
    facts["size_on_disk"] = format_size(manifest.size_on_disk)
    values = (f"{value:,}" if isinstance(value, int) else value for value in facts.values())
    print_text("\n".join(f"{name.replace('_', ' '):<16}{value}" for name, value in zip(facts, values, strict=True)))
