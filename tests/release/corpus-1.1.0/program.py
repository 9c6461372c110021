"""A program written against 1.1.0. It runs in a folder that holds this one's files and the indexes of the corpus."""

import io

import indexer
import oasis

FORWARD, REVERSE, PROBE = "ACGGTCATTGCAAGCTTGAC", "CGCATAAAGATGAGACGCTG", "GATTACAGGCATCCGT"
STATS = "bands tree_columns scan_columns columns candidates pool first_hit_seconds last_hit_seconds seconds"


def show(hits, names):
    for hit in hits:
        print(type(hit).__name__, *(getattr(hit, name) for name in names.split()))


indexer.build(["targets.fasta"], "grown", molecule="dna", taxid_map="taxa.map", shard_size=400, threads=1)
indexer.add("grown", "genes.fasta", taxid_map="taxa.map")
indexer.compact("grown")
indexer.verify("grown")

with oasis.open_index("grown", buffer_pool="16M") as index:
    print(index.molecule, index.sequences, index.residues, [record.sequence for record in index.get("t1", 2, 9)])
    products = index.amplify((FORWARD, REVERSE, PROBE), mismatches=1, circular=True)
    show(products, "target_id target_start target_end primers forward_differences reverse_differences probe_binds")
    print(list(index.amplify_many({"pair": (FORWARD, REVERSE)}, mismatches=1, taxon=[562, 623]).summary()))
    pairs, motifs = list(oasis.read_pairs("pairs.csv")), list(oasis.read_motifs("ebox.jaspar", "dna"))
    print([name for name, _ in pairs], [name for name, _ in motifs])
    print(list(index.amplify_many(pairs).counts()), list(index.motif_many(motifs, pvalue=1e-3).counts()))
    counts = {"A": [0, 9, 0, 0], "C": [9, 0, 9, 0], "G": [0, 0, 0, 9], "T": [0, 0, 0, 0]}
    for hit in index.motif(counts, min_score=7, strand="plus", flank=2, exclude_ids=["kinase", "calmodulin"]):
        print(hit.target_id, hit.target_start, hit.before, hit.after, f"{hit.bit_score:.3f} {hit.pvalue:.3g}")
    guides = index.match("GTCACCTCCAATGACTAGGG", edits=1, pam="NGG", taxon="Bacteria", taxonomy="taxonomy")
    show(guides, "target_id strand target_start target_end differences difference_positions cigar aligned_target")
    print({name: column.tolist() for name, column in index.match(PROBE).columns("target_id", "cigar").items()})
    print(*list(index.amplify((FORWARD, REVERSE)).columns())[:29])  # Later releases may add columns after these.

with oasis.open_index("frames") as index:
    show(index.search("DKDGDGCITTKEL", top=1), "target_id target_frame target_start target_end target_length score")

with oasis.open_index("proteins") as index:
    genes = oasis.read_queries("genes.fasta", "dna")
    show(index.search_many(genes, translate=True, top=1), "query_id query_frame query_start query_end target_id score")
    peptides = list(oasis.read_queries("peptides.csv", "protein", column="peptide", id_column="name"))
    print(peptides[0].id, [tuple(peptide) for peptide in peptides])
    print([(name, len(hits)) for name, hits in index.match_many(peptides, enzyme="trypsin", cleaved_ends=1).by_query()])
    accounts, text = [], io.StringIO()
    index.search("LSGGQKQRV", mode="fast", top=2, stats=accounts.append).write(text, "10 sseqid score")
    print(text.getvalue(), accounts[0]["query"], accounts[0]["hits"], accounts[0]["engine"])
    print([key for key in STATS.split() if key in accounts[0]])
