"""The flags of BLAST+ 2.12: those that are honoured, those that are needless here, and those that are refused."""

from typing import NamedTuple

SEARCH_PROGRAMS = ("blastp", "blastn", "blastx", "tblastn")
_PROTEIN = ("blastp", "blastx", "tblastn")
"""The programs that align proteins."""
_DNA = ("blastn",)
_MAKING = ("makeblastdb",)


class Flag(NamedTuple):
    """One flag of BLAST's."""

    type: type | None
    """The type of the flag's value; None if it takes no value."""
    help: str
    keyword: str | None = None
    """The keyword of the Python API that it becomes, if there is one."""
    programs: tuple[str, ...] = SEARCH_PROGRAMS


FLAGS = {
    "query": Flag(str, "The file of queries. Default: standard input."),
    "db": Flag(str, "The index NAME or NAME.oasis, here or in a folder of $BLASTDB."),
    "subject": Flag(str, "A FASTA file to search, in place of -db."),
    "out": Flag(str, "The file to write. Default: standard output."),
    "outfmt": Flag(str, '0, 5, 6, 7, 10 or 17, or fields too, as in "6 std qlen". Default: 0.'),
    "task": Flag(str, "BLAST's set of defaults, such as blastp-short. For blastn the default is megablast."),
    "evalue": Flag(float, "The greatest E-value. Default: 10.", "evalue"),
    "max_target_seqs": Flag(int, "Keep the N best subjects of a query. Default: 500, or 250 in format 0."),
    "num_alignments": Flag(int, "The same as -max_target_seqs."),
    "max_hsps": Flag(int, "Keep the N best alignments with a subject. Default: all."),
    "perc_identity": Flag(float, "The least percentage of identities.", "min_identity", _DNA),
    "qcov_hsp_perc": Flag(float, "The least percentage of the query that an alignment covers.", "min_coverage"),
    "matrix": Flag(str, "Default: BLOSUM62, or PAM30 for blastp-short.", "matrix", _PROTEIN),
    "reward": Flag(int, "The score of a match.", "reward", _DNA),
    "penalty": Flag(int, "The score of a mismatch.", "penalty", _DNA),
    "gapopen": Flag(int, "The cost of opening a gap.", "gap_open"),
    "gapextend": Flag(int, "The cost of each position in a gap.", "gap_extend"),
    "ungapped": Flag(None, "Allow no gaps.", "ungapped"),
    "comp_based_stats": Flag(
        str,
        "0 gives BLAST's plain scores. Any other mode, as by default, corrects for composition, but not as BLAST does.",
        "correct_bias",
        _PROTEIN,
    ),
    "seg": Flag(str, "yes or no. Default: yes, except in blastp.", "mask_low_complexity", _PROTEIN),
    "dust": Flag(str, "yes or no. Default: yes.", "mask_low_complexity", _DNA),
    "lcase_masking": Flag(None, "Mask the query's lower-case letters.", "mask_lower_case"),
    "soft_masking": Flag(bool, "Mask for seeding only. Default: true for blastn, else false.", "soft_masking"),
    "strand": Flag(str, "both, plus or minus.", "strand", ("blastn", "blastx")),
    "query_gencode": Flag(int, "The genetic code of the queries. Default: 1.", "genetic_code", ("blastx",)),
    "db_gencode": Flag(int, "The genetic code of the subjects. Default: 1.", None, ("tblastn",)),
    "sum_stats": Flag(bool, "Give consistent hits a joint E-value.", "sum_stats", ("blastn", "blastx", "tblastn")),
    "dbsize": Flag(int, "The size of the database that E-values are for.", "dbsize"),
    "seqidlist": Flag(str, "A file of the ids to search.", "include_ids"),
    "gilist": Flag(str, "The same as -seqidlist.", "include_ids"),
    "negative_seqidlist": Flag(str, "A file of the ids not to search.", "exclude_ids"),
    "negative_gilist": Flag(str, "The same as -negative_seqidlist.", "exclude_ids"),
    "taxids": Flag(str, "The taxa to search, with commas between.", "taxon"),
    "taxidlist": Flag(str, "A file of the taxa to search.", "taxon"),
    "negative_taxids": Flag(str, "The taxa not to search.", "exclude_taxon"),
    "negative_taxidlist": Flag(str, "A file of the taxa not to search.", "exclude_taxon"),
    "word_size": Flag(int, "Letters in a word. Short queries need no seeds, and ignore this.", "word_size"),
    "threshold": Flag(float, "The least score of a word.", "threshold", _PROTEIN),
    "window_size": Flag(int, "The window for two word hits, or 0 for one hit.", "window_size"),
    "xdrop_ungap": Flag(float, "The X-drop of ungapped extensions, in bits.", "xdrop_ungap"),
    "xdrop_gap": Flag(float, "The X-drop of gapped extensions.", "xdrop_gap"),
    "xdrop_gap_final": Flag(float, "The X-drop of the final extension.", "xdrop_gap_final"),
    "num_threads": Flag(int, "Threads to use. Default: 1.", "threads"),
}

MAKING_FLAGS = {
    "in": Flag(str, "FASTA files, with spaces between. Default: standard input.", programs=_MAKING),
    "input_type": Flag(str, "fasta or blastdb. Default: fasta.", programs=_MAKING),
    "dbtype": Flag(str, "prot or nucl.", programs=_MAKING),
    "out": Flag(str, "NAME, to make the index NAME.oasis. Default: the name of the input.", programs=_MAKING),
    "parse_seqids": Flag(None, "Let sacc, saccver and stitle be what BLAST parses from a header.", programs=_MAKING),
    "taxid_map": Flag(str, "A file with an id and its taxon on each line.", "taxid_map", _MAKING),
    "taxid": Flag(int, "The taxon of all records.", programs=_MAKING),
    "logfile": Flag(str, "Write the closing line here. Default: standard output.", programs=_MAKING),
}

NEEDLESS_FLAGS = {
    "mt_mode": Flag(int, "how threads share the work"),
    "num_descriptions": Flag(int, "the length of a list of subjects that format 0 does not have here"),
    "use_sw_tback": Flag(None, "the traceback is always Smith-Waterman's", programs=_PROTEIN),
    "no_greedy": Flag(None, "extension is never greedy", programs=_DNA),
    "title": Flag(str, "an index goes by its name", programs=_MAKING),
    "hash_index": Flag(None, "a detail of BLAST's files", programs=_MAKING),
    "blastdb_version": Flag(int, "a detail of BLAST's files", programs=_MAKING),
    "max_file_sz": Flag(str, "a detail of BLAST's files", programs=_MAKING),
}
"""Flags that are accepted and ignored, since no hit depends on them. The help of each says why."""

_REFUSALS = {
    "remote entrez_query": "oasis searches only your own indexes; download the database and run `oasis makeblastdb`",
    "query_loc subject_loc": "cut the range out of the sequence first",
    "culling_limit best_hit_overhang best_hit_score_edge subject_besthit": "use -max_target_seqs and -max_hsps",
    "searchsp": "use -dbsize",
    "min_raw_gapped_score": "use `oasis search --min-score`",
    "db_soft_mask db_hard_mask filtering_db window_masker_taxid window_masker_db mask_data mask_id mask_desc gi_mask "
    "gi_mask_name": "only queries are masked; write their repeats in lower case and give -lcase_masking",
    "template_type template_length off_diagonal_range": "seeds are whole words on one diagonal; use -word_size",
    "use_index index_name": "every database is an index already; leave it out",
    "max_intron_length": "each alignment has an E-value of its own; leave it out",
    "html show_gis line_length sorthits sorthsps": "the report has one layout; leave it out",
    "parse_deflines": "a query's id is always the first word of its header; leave it out",
    "ipglist negative_ipglist": "use -seqidlist or -negative_seqidlist",
    "in_pssm": "queries are sequences; for the sites of a weight matrix use `oasis motif`",
    "import_search_strategy export_search_strategy": "give the flags themselves",
}
REFUSED_FLAGS = {name: advice for names, advice in _REFUSALS.items() for name in names.split()}
"""The flags that cannot be honoured, each with what to do about it."""
