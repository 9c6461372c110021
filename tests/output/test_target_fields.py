"""The fields that say whose a target is."""

import pytest

from indexer.reading import Query
from tests.output.samples import Sample, make_batch, written

GENCODE = "ENSG00000141510.19|OTTHUMG00000162125.11|OTTHUMT00000367397.2|TP53-201|TP53"
HEADERS = {
    "sp|P04637|P53_HUMAN Cellular tumor antigen p53 OS=Homo sapiens OX=9606 GN=TP53 PE=1 SV=4": ("P04637", "TP53"),
    "sp|P04637-2|P53_HUMAN Isoform 2 OS=Homo sapiens OX=9606 GN=TP53": ("P04637-2", "TP53"),
    "tr|A0A023GPI8|A0A023GPI8_CANBL Lectin OS=Canavalia boliviana GN=ORF 1a PE=1": ("A0A023GPI8", "ORF 1a"),
    "UniRef90_P04637 Cellular tumor antigen p53 n=50 Tax=Catarrhini TaxID=9526 RepID=P53_HUMAN": ("P04637", "N/A"),
    "UniRef100_UPI0003C1A5F2 p53 n=1": ("UPI0003C1A5F2", "N/A"),
    "ENSP00000269305.4 pep chromosome:GRCh38:17 gene:ENSG00000141510.19 gene_symbol:TP53": ("ENSP00000269305", "TP53"),
    "ENSMUSP00000000001.5 pep gene:ENSMUSG00000000001.5 gene_biotype:x": ("ENSMUSP00000000001", "ENSMUSG00000000001.5"),
    f"ENSP00000269305.4|ENST00000269305.9|{GENCODE}|393": ("ENSP00000269305", "TP53"),
    f"ENST00000269305.9|{GENCODE}|2512|protein_coding|": ("ENST00000269305", "TP53"),
    "ENST00000619216.1|ENSG00000278267.1|-|-|MIR6859-1-201|MIR6859-1|68|miRNA|": ("ENST00000619216", "MIR6859-1"),
    "NP_000537.3 cellular tumor antigen p53 isoform a [Homo sapiens]": ("NP_000537", "N/A"),
    "NP_000537.3 TP53 [organism=Homo sapiens] [GeneID=7157] [isoform=a]": ("NP_000537", "TP53"),
    "NM_000546.6 Homo sapiens tumor protein (p53) (TP53), transcript variant 1, mRNA": ("NM_000546", "TP53"),
    "NC_001.1 Influenza A virus (A/PR/8), complete genome": ("NC_001.1", "N/A"),
    "lcl|NC_000913.3_prot_NP_414542.1_1 [gene=thrL] [locus_tag=b0001]": ("NC_000913.3_prot_NP_414542.1_1", "thrL"),
    "gi|393210368|gb|AKGH01000001.1| Vibrio cholerae H1 chromosome 1": ("AKGH01000001", "N/A"),
    "NZ_CP009072.1 Escherichia coli": ("NZ_CP009072", "N/A"),
    "pdb|1TUP|A Chain A": ("1TUP_A", "N/A"),
    "WP_000001234.1 a protein >sp|P0A7G6|RECA_ECOLI RecA GN=recA": ("WP_000001234", "recA"),
    "AT1G01010.2 an isoform, whose number is no version": ("AT1G01010.2", "N/A"),
    "contig.12": ("contig.12", "N/A"),
    "Sample|7|left": ("Sample|7|left", "N/A"),
    "sp||": ("sp||", "N/A"),
}


@pytest.mark.parametrize("header", HEADERS)
def test_accession_and_gene(header):
    batches = [make_batch([(Query("q", "A"), [Sample("A", "|", "A", header)])])]
    assert tuple(written(batches, "6 saccession sgene").rstrip("\n").split("\t")) == HEADERS[header]
