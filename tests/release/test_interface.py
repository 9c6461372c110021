"""What programs may rely on. These lists may grow, and nothing may ever leave them or change its place."""

import dataclasses
import inspect

import pytest

import indexer
import oasis
from oasis.cli.group import BLAST_COMMANDS, COMMANDS, group
from oasis.output.fields import FIELDS
from oasis.output.outfmt import FORMATS

ERRORS = "InputError OasisError OasisWarning StorageError UsageError"
WRITING = "memory=2G threads=0 progress=False shard_size=None client=None"
RUNNING = (
    "top=None keep_ties=False strand=both engine=auto threads=0 stats=None "
    "include_ids=None exclude_ids=None taxon=None exclude_taxon=None taxonomy=None flank=None"
)
MATCHING = (
    f"{RUNNING} mismatches=None edits=None best=False equate_il=False target_codes=False "
    "pam=None pam_side=None intact=None max_gaps=None circular=False enzyme=None cleaved_ends=None"
)
MOTIFS = f"{RUNNING} mismatches=None pvalue=None min_score=None background=None"
AMPLIFYING = f"{RUNNING} mismatches=0 intact_end=0 min_product=1 max_product=4000 circular=False"
AMPLIFYING += " edits=None target_codes=False anneal=None"
SEARCHING = (
    f"{RUNNING} mode=exact sensitivity=None matrix=None gap_open=None "
    "gap_extend=None reward=None penalty=None ungapped=False evalue=None min_score=None order=score all_hits=None "
    "mask_low_complexity=False mask_lower_case=False word_size=None threshold=None window_size=None "
    "xdrop_ungap=None xdrop_gap=None xdrop_gap_final=None soft_masking=None sum_stats=None doublets=None "
    "semi_gapped=None restricted_insertion=None "
    "min_identity=None min_coverage=None dbsize=None translate=False genetic_code=None correct_bias=False "
    "all_copies=False"
)
SIGNATURES = {
    indexer.build: (
        "fasta index",
        f"{WRITING} molecule=None force=False block_size=4096 run_size=256 max_depth=24 "
        "translate=False genetic_code=None taxid_map=None sparse=None",
    ),
    indexer.add: ("index fasta", f"{WRITING} taxid_map=None"),
    indexer.compact: ("index", f"{WRITING} sparse=None"),
    indexer.verify: ("index", "progress=False"),
    oasis.open_index: ("path", "buffer_pool=None client=None"),
    oasis.read_queries: ("paths molecule", "column=None id_column=None sheet=None read_as=auto keep_columns=False"),
    oasis.Index.get: ("self id start=0 end=None", ""),
    oasis.Hits.write: ("self destination outfmt=6", "report_misses=False"),
    oasis.Index.close: ("self", ""),
    oasis.Index.search: ("self sequence", SEARCHING),
    oasis.Index.search_many: ("self queries", SEARCHING),
    oasis.Index.match: ("self sequence", MATCHING),
    oasis.Index.match_many: ("self queries", MATCHING),
    oasis.Index.motif: ("self motif", MOTIFS),
    oasis.Index.motif_many: ("self motifs", MOTIFS),
    oasis.Index.amplify: ("self primers", AMPLIFYING),
    oasis.Index.amplify_many: ("self pairs", AMPLIFYING),
    oasis.read_motifs: ("paths molecule", ""),
    oasis.read_pairs: ("paths", "sheet=None read_as=auto keep_columns=False"),
    oasis.Hits.summary: ("self", ""),
    oasis.Hits.lca: ("self", ""),
    oasis.Hits.files: ("self", ""),
    oasis.Hits.guides: ("self", ""),
    oasis.Hits.columns: ("self names", ""),
    oasis.Hits.by_query: ("self", ""),
    oasis.Hits.counts: ("self", ""),
    oasis.Hits.close: ("self", ""),
    oasis.Record: ("header sequence", ""),
}
MEMBERS = {
    oasis.Index: "amplify amplify_many close get match match_many molecule motif motif_many residues search "
    "search_many sequences",
    oasis.Hits: "by_query close columns counts files guides lca summary write",
    oasis.Record: "header id sequence",
    oasis.Hit: (
        "query_id target_id target_title score evalue bit_score query_start query_end target_start target_end strand "
        "query_length target_length length identities positives mismatches gaps gap_opens differences "
        "difference_positions aligned_query aligned_target identity cigar"
    ),
}

DETAILS = (
    "before after query_frame target_frame pvalue primers forward_differences reverse_differences probe_binds "
    "probe_differences"
)

BUILDING = "--memory --scheduler --shard-size --threads"
FINDING = (
    "--buffer-pool --engine --keep-ties --outfmt --output --query --strand --threads --top -o -q "
    "--include-ids --exclude-ids --taxon --exclude-taxon --taxonomy"
)
QUERYING = f"{FINDING} --column --id-column --sequence -s --read-as --sheet"
REPORTING = "--report-misses --scheduler --stats --flank"
COUNTING = f"{REPORTING} --count --summary --mismatches"
TRANSLATING = "--translate --genetic-code"
ALIGNING = (
    "--all-hits --doublets --dust --evalue --gap-extend --gap-open --lcase-masking --matrix --min-score --no-all-hits "
    "--no-restricted-insertion --no-semi-gapped --no-soft-masking --penalty --restricted-insertion --reward --seg "
    "--semi-gapped --soft-masking --sum-stats --threshold --ungapped --window-size --word-size --xdrop-gap "
    "--xdrop-gap-final --xdrop-ungap --correct-bias"
)
FLAGS = {
    "build-index": f"{BUILDING} --block-size --force --output --type -o {TRANSLATING} --taxid-map --sparse",
    "search": f"{QUERYING} {REPORTING} {ALIGNING} {TRANSLATING} --mode --order --sensitivity --dbsize --min-identity "
    "--min-coverage --keep-columns --all-copies",
    "match": f"{QUERYING} {COUNTING} --best --edits --equate-il --target-codes --pam --pam-side --intact --max-gaps "
    "--circular --enzyme --cleaved-ends --keep-columns",
    "motif": f"{FINDING} {COUNTING} --sequence -s --pvalue --min-score --background",
    "amplify": f"{FINDING} {COUNTING} --forward --reverse --probe --sheet --read-as --intact-end --min-product "
    "--max-product --circular --edits --target-codes --anneal --keep-columns",
    "serve": "--host --port --public-url --token --max-searches --time-limit --taxonomy --buffer-pool",
    "compare": f"{QUERYING} {ALIGNING} --against --fields --missed --report --mode --sensitivity",
    "get": "--output -o",
    "info": "--json",
    "verify": "",
    "add": f"{BUILDING} --taxid-map",
    "compact": f"{BUILDING} --sparse",
    "prepare": "--portable",
}
OF_BLAST = (
    "query db subject out outfmt task evalue max_target_seqs num_alignments num_descriptions max_hsps qcov_hsp_perc "
    "gapopen gapextend ungapped lcase_masking soft_masking dbsize seqidlist gilist negative_seqidlist negative_gilist "
    "taxids taxidlist negative_taxids negative_taxidlist word_size window_size xdrop_ungap xdrop_gap xdrop_gap_final "
    "num_threads mt_mode version"
)
OF_BLASTP = f"{OF_BLAST} matrix comp_based_stats seg threshold use_sw_tback"
BLAST_FLAGS = {
    "blastp": OF_BLASTP,
    "blastn": f"{OF_BLAST} perc_identity reward penalty dust strand sum_stats no_greedy",
    "blastx": f"{OF_BLASTP} strand query_gencode sum_stats",
    "tblastn": f"{OF_BLASTP} db_gencode sum_stats",
    "makeblastdb": "in input_type dbtype out parse_seqids taxid_map taxid logfile title hash_index blastdb_version "
    "max_file_sz version",
}
OUTPUT_FORMATS = "0 5 6 7 10 tsv table jsonl bed pairwise counts summary sam fasta csv guides lca files"
OUTPUT_FIELDS = (
    "qseqid qacc qaccver sseqid sacc saccver stitle salltitles qlen slen qstart qend sstart send sstrand qframe sframe "
    "frames score bitscore evalue length nident pident positive ppos mismatch gaps gapopen qcovhsp qcovs qseq sseq "
    "btop differences diffpos cigar sbefore safter staxids sscinames pam pvalue size fdiff rdiff probe primers "
    "midline saccession sgene cfd staxid slineage sfile pdiff oligocols"
)


def test_the_kinds_of_errors():
    for name in ("InputError", "UsageError"):
        assert issubclass(getattr(oasis, name), oasis.OasisError) and issubclass(getattr(oasis, name), ValueError)
    assert issubclass(oasis.StorageError, oasis.OasisError) and issubclass(oasis.OasisWarning, UserWarning)
    assert all(getattr(oasis, name) is getattr(indexer, name) for name in ERRORS.split())


def test_names():
    assert set(indexer.__all__) == set(f"{ERRORS} add build compact verify".split())
    names = "DetailedHit Hit Hits Index Record open_index read_motifs read_pairs read_queries"
    assert set(oasis.__all__) == set(f"{ERRORS} {names}".split())
    assert all(getattr(package, name) for package in (indexer, oasis) for name in package.__all__)


@pytest.mark.parametrize("function", SIGNATURES, ids=lambda function: function.__qualname__)
def test_signatures(function):
    positional, keywords = [], set()
    for parameter in inspect.signature(function).parameters.values():
        text = parameter.name if parameter.default is parameter.empty else f"{parameter.name}={parameter.default}"
        keywords.add(text) if parameter.kind is parameter.KEYWORD_ONLY else positional.append(text)
    assert (positional, keywords) == (SIGNATURES[function][0].split(), set(SIGNATURES[function][1].split()))


@pytest.mark.parametrize("kind", MEMBERS, ids=lambda kind: kind.__name__)
def test_members(kind):
    assert {name for name in dir(kind) if not name.startswith("_")} == set(MEMBERS[kind].split())


def test_the_order_of_a_hits_fields():
    assert [field.name for field in dataclasses.fields(oasis.Hit)] == MEMBERS[oasis.Hit].split()[:-2]
    assert oasis.DetailedHit.__match_args__ == (*oasis.Hit.__match_args__, *DETAILS.split())


def test_commands_and_flags():
    options = {
        name: [one for one in group.get_command(None, name).params if one.param_type_name == "option"]
        for name in COMMANDS
    }
    found = {name: {flag for one in own for flag in one.opts + one.secondary_opts} for name, own in options.items()}
    assert found == {name: set(flags.split()) for name, flags in FLAGS.items()}


def test_the_commands_of_blast():
    for name in BLAST_COMMANDS:
        flags = {flag for one in group.get_command(None, name).params for flag in one.opts}
        assert flags == {f"-{flag}" for flag in BLAST_FLAGS[name].split()}


def test_formats_and_fields():
    assert set(FORMATS) == set(OUTPUT_FORMATS.split())
    assert set(FIELDS) == set(OUTPUT_FIELDS.split())
