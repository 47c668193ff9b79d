"""One reader under genes, peak lists, blacklists and sizes."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stempeak.core.annotations.genes.gene_files import read_genes
from stempeak.core.annotations.peaks.peak_files import read_peak_list
from stempeak.core.reads.blacklist import read_blacklist
from stempeak.core.reads.chrom_sizes import read_chrom_sizes
from stempeak.core.reads.remarks import Remarks
from stempeak.core.support.errors import InputError


def blacklist(path):
    remarks = Remarks()
    return sorted(read_blacklist(path, remarks)), remarks.notes


def spans(reader):
    def read(path):
        found = reader(path)
        return sorted(zip(found.chroms, found.starts, found.ends, strict=True)), list(found.notes)

    return read


def sizes(path):
    remarks = Remarks()
    return read_chrom_sizes(path, remarks), remarks.notes


READERS = {"blacklist": blacklist, "peaks": spans(read_peak_list), "genes": spans(read_genes)}
TWO = [("chr1", 100, 200), ("chr2", 3000, 4000)]
INTERVALS = st.lists(
    st.builds(
        lambda contig, start, length: (contig, start, start + length),
        st.sampled_from(["chr1", "1", "X", "2L", "chr", "NC_000001.11"]),
        st.integers(0, 10**9),
        st.integers(1, 10**5),
    ),
    min_size=1,
    max_size=5,
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.txt"

    def save(text, encoding="utf-8"):
        path.write_bytes(text.replace("|", "\t").encode(encoding))
        return path

    return save


@settings(max_examples=120)
@given(
    INTERVALS,
    st.permutations(range(6)),
    st.sampled_from(["chrom start end", "Chromosome Start Stop", "seqnames chromStart chromEnd"]),
    st.sampled_from("\t,;"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC]),
    st.sampled_from(["", "#", "Table 2\n", "# start and end count from 0\n\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_header_decides_the_columns(saved, rows, order, names, mark, quoting, top, encoding):
    table = [[*names.split(), "name", "score", "strand"]]
    table += [[*row, f"gene {n}, b", n, "+-"[n % 2]] for n, row in enumerate(rows)]
    text = io.StringIO()
    csv.writer(text, delimiter=mark, quoting=quoting).writerows(
        [row[column] for column in order] for row in table
    )
    path = saved(top + text.getvalue(), encoding)
    for read in READERS.values():
        found, notes = read(path)
        assert found == sorted(rows)
        assert len(notes) == top.startswith("Table")
    genes = read_genes(path)
    expected = {f"gene {n}, b": "+-"[n % 2] for n in range(len(rows))}
    assert dict(zip(genes.names, genes.strands, strict=True)) == expected


@settings(max_examples=120)
@given(
    INTERVALS,
    st.integers(0, 5),
    st.lists(st.sampled_from(["NA", "x", "", "#N/A", "1.5", "-", "start", "7"]), max_size=4),
)
def test_no_line_is_lost_in_silence(saved, rows, at, junk):
    lines = [f"{contig}|{start}|{end}|g{n}" for n, (contig, start, end) in enumerate(rows)]
    at = min(at, len(lines))
    lines.insert(at, "|".join(["chr5", *junk]))
    path = saved("\n".join(lines))
    for read in READERS.values():
        try:
            found, notes = read(path)
        except InputError as error:
            assert f"line {at + 1}:" in str(error)  # noqa: PT017
        else:
            assert set(rows) <= set(found)
            assert len(found) == len(lines) or f"line {at + 1} is skipped" in notes[0]


@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize(
    ("text", "noted"),
    [
        ("chr1:101-200\nchr2|3000|4000", None),
        ("chr1:101-200\nchr2:3,001-4,000", None),
        ("name,region\na,chr1:101-200\nb,chr2:3001-4000", None),
        ("Gene start (bp)|Gene end (bp)|Chromosome/scaffold name\n101|200|chr1\n3001|4000|chr2",
         None),
        ("GeneID|Chr|Start|End|Strand\na|chr1|101|200|+\nb|chr2|3001|4000|-", None),
        ('"chr" "start" "end"\n"1" "chr1" 100 200\n"2" "chr2" 3000 4000', None),
        (",0,1,2\n0,chr1,100,200\n1,chr2,3000,4000", None),
        ("name;chrom;start;end\nA, B;chr1;100;200\nC;chr2;3000;4000", None),
        ("chr|start|end\nchr1|100|200\nchr|start|end\nchr2|3e+03|4e+03", None),
        ("chr1|100|200|a|.|x|3e-06|0.4|CCAA|y|z|w\nchr2|3000|4000|b|.|y", None),
        ("a|chr1|100|200\nb|chr2|3000|4000", "columns 2 to 4"),
        ("V1|V2|V3\nchr1|100|200\nchr2|3000|4000", "line 1 is skipped"),
        ("chr1|100|200\nchr2|3000|4000\nTotal|2", "line 3 is skipped"),
    ],
)  # fmt: skip
def test_every_kind_of_table_is_read_in_these_forms(saved, kind, text, noted):
    found, notes = READERS[kind](saved(text))
    assert found == TWO
    assert [noted in note for note in notes] == [True] * bool(noted)


@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize(
    "place", ["1.73E+07|1.73E+07", "1,76E+08|1,77E+08", "2E+07|2E+07", "1.73457e+07|17345900"]
)
def test_rounded_coordinates_are_refused(saved, kind, place):
    with pytest.raises(InputError, match=r"line 2: the start .* has rounded"):
        READERS[kind](saved(f"chr1|100|200\nchr1|{place}"))


@pytest.mark.parametrize("kind", READERS)
def test_what_other_programs_do_to_names_and_digits_is_undone(saved, kind):
    text = "21.0|０|1 500\nMu\u0308ller\xa0a|1\xa0000|2\xa0000"
    assert READERS[kind](saved(text))[0] == [("21", 0, 1500), ("Müller a", 1000, 2000)]


def test_exponents_that_are_exact_are_read(saved):
    text = "chr1|1e+05|1.5e+07\nchr2|1.2345E+04|1.73e+08"
    assert blacklist(saved(text))[0] == [("chr1", 10**5, 15 * 10**6), ("chr2", 12345, 173 * 10**6)]


@pytest.mark.parametrize(
    "text",
    [
        "chr1|5000|50|0\nchr2|70|900|0\n*|0|0|12",
        "chr1|1|5000\nchr2|1|70",
        "chr1|5000|6|60|61\nchr2|70|5100|60|61",
        "length,chrom\n5000,chr1\n70,chr2",
        "#name|length\nchr1|5000\nchr2|70",
        "end|start|chr\n5000|1|chr1\n70|1|chr2",
        '"chrom" "size"\n"1" "chr1" 5000\n"2" "chr2" 70',
    ],
)
def test_sizes_in_any_form(saved, text):
    assert sizes(saved(text))[0] == {"chr1": 5000, "chr2": 70}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("chr1|NA\nchr2|70", "line 1: the length"),
        ("chr1|2.49E+08", "rounded"),
        ("chr1|1000|5000", "a part of chr1"),
    ],
)
def test_sizes_that_are_none_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        sizes(saved(text))
