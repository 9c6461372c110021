import pytest

from indexer.core.errors import InputError, OasisWarning
from oasis.reading.primer_files import read_pairs

FORWARD, REVERSE, PROBE = "ACCAACCAACTTTCGATC", "CATCTTTAAGATGTTGAC", "TTGGAACGGTCATTGCAA"


def sets(*paths):
    return [(pair.id, *pair.oligos) for pair in read_pairs(paths)]


@pytest.mark.parametrize(
    "text",
    [
        f"name\tforward\treverse\tprobe\nN1\t{FORWARD}\t{REVERSE}\t{PROBE}\n",
        f"Probe,Rev primer,Assay,Fwd primer (5'-3')\r\n{PROBE.lower()},{REVERSE},N1,{FORWARD}\r\n",
        f"Our panel;;;\nID;F;R;Probe\nN1;{FORWARD};{REVERSE};{PROBE}\n",
        f"N1 {FORWARD} {REVERSE} {PROBE}\n",
        f"# forward reverse primers\n# of May, June, July, August\nN1 {FORWARD} {REVERSE} {PROBE}\n",
        f"#name,forward,reverse,probe\nN1,{FORWARD},{REVERSE},{PROBE}\n",
        f"Our panel, as of May\nN1,{FORWARD},{REVERSE},{PROBE}\n",
        f"Our panel,,,,\n,,,,\nN1,{FORWARD},{REVERSE},{PROBE},works at 60\n",
        f"N1\tnew lot\t{FORWARD}\t{REVERSE}\t{PROBE}\n",
        f"N1 {FORWARD} {REVERSE} {PROBE} cheap, and good\n",
        f"Name,Sequence\nN1-F,{FORWARD}\nN1-R,{REVERSE}\nN1-P,{PROBE}\n",
        f"Order 7\nWell;Oligo name;Sequence 5'-3';nmol\nA1;N1 probe;{PROBE};25\nA2;N1 Rev;{REVERSE};25\n"
        f"A3;N1 Forward primer;{FORWARD};25\n",
        f"N1_fwd\t{FORWARD}\t25nm\tSTD\nN1_rev\t{REVERSE}\t25nm\tSTD\nN1_prb\t{PROBE}\t25nm\tSTD\n",
        f"N1F {FORWARD}\nN1R {REVERSE}\nN1P {PROBE}\n",
        f"F_N1,{FORWARD}\nR_N1,{REVERSE}\nP_N1,{PROBE}\n",
        f">N1_F1 for May, lot R\n{FORWARD[:9]}\n{FORWARD[9:]}\n>N1_R2\n{REVERSE}\n>N1 probe\n{PROBE}\n",
        f"# scheme\nchr\t1\t19\tN1_LEFT_1\t1\t+\t{FORWARD}\nchr\t50\t68\tN1_RIGHT_0\t1\t-\t{REVERSE}\n"
        f"chr\t20\t38\tN1_PROBE_1\t1\t+\t{PROBE}\n",
    ],
)
def test_pairs(write, text):
    assert [(pair.id, pair.oligos) for pair in read_pairs(write(text))] == [("N1", (FORWARD, REVERSE, PROBE))]


def test_a_probe_loses_its_labels_and_may_be_missing(write):
    table = write(f"name,forward,reverse,probe\na,{FORWARD},{REVERSE},FAM-{PROBE}-MGB\nb,{FORWARD},{REVERSE},NA\n")
    with pytest.warns(OasisWarning, match="off 1 sequence"):
        assert [pair.probe for pair in read_pairs(table)] == [PROBE, None]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (f"name,forward,reverse\na,{FORWARD},\n", "line 2: the reverse primer is missing"),
        (f"name,left,forward,reverse\na,{PROBE},{FORWARD},{REVERSE}\n", "several columns"),
        (f"name,one,other\na,{FORWARD},{REVERSE}\n", "line 1: 'name,one,other' does not name the primers"),
        (f"name,sequence\na,{FORWARD}\n", "line 2: the name 'a' does not say which primer"),
        (f"a_F,{FORWARD}\na_R,{REVERSE}\nb_F,{FORWARD}\n", "line 3: 'b_F' has no partner, as no reverse"),
        (f"a_F,{FORWARD}\na_R,{REVERSE}\nb_P,{PROBE}\n", "line 3: 'b_P' has no partner, as no forward"),
        (f"a_F,{FORWARD}\na_R,{REVERSE}\na_F,{PROBE}\n", "'a_F' had another sequence on line 1"),
        (f"a_P,TBD\na_F,{FORWARD}\na_R,{REVERSE}\n", "line 1: 'a_P' has no sequence"),
        (f"a,{FORWARD}Q,{REVERSE}\nb,{FORWARD},{REVERSE}\n", "line 1: 'Q' is not a DNA letter"),
        (f"{FORWARD}\n{REVERSE}\n", "no names to pair them by"),
        ("chr\t1\t19\tN1_LEFT\t1\t+\n", "BED file has no sequences"),
    ],
)
def test_bad_pairs_are_refused(write, text, problem):
    with pytest.raises(InputError, match=problem):
        list(read_pairs(write(text)))


@pytest.mark.parametrize("heading", ["name,forward,reverse,probe\n", ""])
def test_a_number_sign_starts_a_name_and_a_skipped_row_is_announced(write, heading):
    table = write(f"{heading}#1,{FORWARD},{REVERSE}\n#old,{PROBE},{REVERSE}\nb,{FORWARD},{REVERSE}\n")
    with pytest.warns(OasisWarning, match="skipped this row as a comment"):
        assert sets(table) == [("#1", FORWARD, REVERSE), ("b", FORWARD, REVERSE)]


def test_a_fourth_column_of_notes_is_no_probe(write):
    table = write(f"CAT,{FORWARD},{REVERSE},bad\nb,{FORWARD},{REVERSE},Tm 60\n")
    assert sets(table) == [("CAT", FORWARD, REVERSE), ("b", FORWARD, REVERSE)]


def test_alternative_primers_make_every_combination(write):
    rows = [("v_7_LEFT", FORWARD), ("v_7_LEFT_alt0", PROBE), ("v_7_RIGHT", REVERSE), ("v_7_RIGHT_alt5", PROBE)]
    table = write("name\tpool\tseq\n" + "".join(f"{name}\tv_1\t{oligo}\n" for name, oligo in rows))
    assert sets(table) == [
        ("v_7:LEFT/RIGHT", FORWARD, REVERSE),
        ("v_7:LEFT/RIGHT_alt5", FORWARD, PROBE),
        ("v_7:LEFT_alt0/RIGHT", PROBE, REVERSE),
        ("v_7:LEFT_alt0/RIGHT_alt5", PROBE, PROBE),
    ]


def test_numbered_primers_pair_by_number_and_across_files(write):
    forwards, reverses = (
        write(f"g_F1,{FORWARD}\ng_F2,{REVERSE}\n"),
        write(f"g_R2,{FORWARD}\nG_R1,{REVERSE}\ng_P2,{PROBE}\n"),
    )
    assert sets(forwards, reverses) == [("g:F1/R1", FORWARD, REVERSE), ("g:F2/R2/P2", REVERSE, FORWARD, PROBE)]


def test_a_name_may_start_with_a_word_of_bases(write):
    (primers,) = read_pairs(write("GATA 3 F,AACGCGGTGCAAATTTAGAT\nGATA 3 R,GGGCTTACGGCCTCAGCTCTCT\n"))
    assert (primers.id, primers.forward) == ("GATA 3", "AACGCGGTGCAAATTTAGAT")
