from contextlib import suppress

import numpy as np
import pytest

from stempeak.core.annotations.peaks import peak_files
from stempeak.core.annotations.peaks.peak_files import read_peak_list
from stempeak.core.annotations.peaks.peak_list import genome_of
from stempeak.core.genome.addresses import Locus, address_of
from stempeak.core.simulation.poisson_reads import make_genome
from stempeak.core.support.errors import InputError
from tests.damage import SAVED_AS, damaged_copies

# In each, the weaker peak is chr1 1000-1200 with its summit at 1050, and the stronger is
# chr2 5000-5300 with its summit at 5100, all 0-based and half-open.
NARROW_PEAK = "chr1|1000|1200|a|900|.|9.5|4.5|2.1|50\nchr2|5000|5300|b|100|.|3.5|12.5|9|100\n"
WITH_SUMMITS = {
    "narrowPeak": NARROW_PEAK,
    "narrowPeak, header": "chr|start|end|name|score|strand|x|y|z|offset\n" + NARROW_PEAK,
    "table, UCSC's": "#chrom|chromStart|chromEnd|name|score|strand|signalValue|pValue|qValue"
    "|peak\n" + NARROW_PEAK,
    "narrowPeak, SPP's": "chr1|1000|1200|.|0|.|20|-1|4|50\nchr2|5000|5300|.|0|.|70|-1|4|100\n",
    "narrowPeak, IDR's": NARROW_PEAK.replace("\n", "|2.1|2.3|10|20|5.5|7\n"),
    "MACS .xls": "# Command line: callpeak -t a.bam\n# d = 120\n\n"
    "chr|start|end|length|abs_summit|pileup|-log10(pvalue)|fold_enrichment|-log10(qvalue)|name\n"
    "chr1|1001|1200|200|1051|30|4.5|9|2|a\nchr2|5001|5300|300|5101|20|12|3|9|b\n",
    "MACS .xls, 1.4": "chr|start|end|length|summit|tags|-10*log10(pvalue)|fold_enrichment|FDR(%)\n"
    "chr1|1001|1200|200|51|30|55|9|12.5\nchr2|5001|5300|300|101|20|120|3|0\n",
    "cisGenome": "#rank|chromosome|start|end|strand|peak_length|FDR|left_peakboundary"
    "|right_peakboundary|peak_summit|maxT|maxT_pos\n"
    "2|chr1|1000|1199|+|200|0.01|1020|1090|1050|4|1075\n"
    "1|chr2|5000|5299|+|300|0|5050|5150|5100|9|5125\n",
    "QuEST": "R-1 chr1 1000-1199 ChIP: 4.5 control: 0.2 max_pos: 1050 ef: 22\n"
    "P-1-1 chr1 1050 ChIP: 4.5 control: 0.2 region: 1000-1199 ef: 22\n\n"
    "R-2 chr2 5000-5299 ChIP: 9 control: 0 max_pos: 5100 ef: inf\n"
    "P-2-1 chr2 5100 ChIP: 9 control: 0 region: 5000-5299 ef: inf\n",
    "table": "Summit,p-value,End,Chromosome,Start\n1050,1e-3,1200,chr1,1000\n"
    "5100,1e-9,5300,chr2,5000\n",
    "table, R's": '"seqnames" "start" "end" "width" "summit" "score"\n'
    '"1" "chr1" 1001 1200 200 1051 NA\n"2" "chr2" 5001 5300 300 5101 7\n',
    "table, German": "chrom;start;end;summit;score\nchr1;1000;1200;1050;9,75\n"
    "chr2;5000;5300;5100;10,5\n",
    "table, grouped": "chrom|start|end|summit|score\nchr1|1,000|1,200|1,050|975\n"
    "chr2|5,000|5,300|5,100|1,050\n",
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "peaks.txt"
        path.write_bytes(
            content.replace("|", "\t").encode() if isinstance(content, str) else content
        )
        return read_peak_list(path)

    return read


def rows(peaks):
    return list(zip(peaks.chroms, peaks.starts, peaks.ends, peaks.summits, strict=True))


@pytest.mark.parametrize("form", WITH_SUMMITS)
def test_every_format_gives_the_same_peaks_strongest_first(read, form):
    peaks = read(WITH_SUMMITS[form])
    assert rows(peaks) == [("chr2", 5000, 5300, 5100), ("chr1", 1000, 1200, 1050)]
    assert peaks.format == form.partition(",")[0]
    assert peaks.has_summits


@pytest.mark.parametrize(
    ("text", "summits", "has_summits", "ranked_by"),
    [
        ("chr1|10|11|a|2\nchr1|50|51|b|7\n", [50, 10], True, "score"),
        ("chr1|10|20\nchr1|50|70\n", [15, 60], False, None),
        ("chr1|10|20|a|0|+\nchr1|50|70|b|0|-\n", [15, 60], False, None),
        ("chr1|10|20|a|1|+|10|20|0|1|10|0\nchr1|50|70|b|5|+|50|70|0|1|20|0\n",
         [60, 15], False, "score"),
        ("chr1|10|20|a|9|.|2|3|1\nchr1|50|70|b|1|.|2|8|1\n", [60, 15], False, "p-value"),
        ("chr1|10|20|a|0|.|2|3|1|-1\n", [15], False, None),
        ("chr|pos|score|FDR\n1|10|3|0.1\n1|50|8|0\n", [50, 10], True, "score"),
        ("#PeakID|chr|start|end|strand|focus ratio|findPeaks Score\n# x\n"
         "p1|chr1|11|20|+|0.9|3\np2|chr1|51|70|+|0.8|6\n", [60, 15], False, "findPeaks Score"),
        ("", [], True, None),
        ("chr|start|end|length|abs_summit\n", [], True, None),
    ],
)  # fmt: skip
def test_lists_that_say_less(read, text, summits, has_summits, ranked_by):
    peaks = read(text)
    assert peaks.summits.tolist() == summits
    assert (peaks.has_summits, peaks.ranked_by) == (has_summits, ranked_by)


@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize("form", ["narrowPeak", "MACS .xls", "cisGenome"])
def test_the_way_of_saving_does_not_matter(read, form, way):
    text = WITH_SUMMITS[form].replace("|", "\t")
    assert rows(read(SAVED_AS[way](text))) == rows(read(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NARROW_PEAK + "chr3|10|20|c|1|.|2", "line 3: the last value .* is missing"),
        (NARROW_PEAK + "chr3|10|20|c|1|.|2|3|4|11", "line 3: the summit .* lies outside"),
        (NARROW_PEAK + "chr3|10|20|c|1|.|2|high|4|1", "line 3: the p-value .* is 'high'"),
        (NARROW_PEAK + "chr3|20|10|c|1|.|2|3|4|1", "line 3: the end"),
        ("gene|count\nTFF1|12\n", "no list of peaks"),
        ("#rank|sequence|start|end\n1|7|10|20\n", "no list of peaks"),
        ("chrom|summit\nchr1|ten\nchr1|20\n", "line 2: the summit"),
        (">chr1\nACGT\n", "no list of peaks"),
        (b"\xd0\xcf\x11\xe0 a real workbook", "Excel workbook"),
    ],
)
def test_refusals_name_the_file_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=rf"peaks\.txt.*{message}"):
        read(text)


def test_too_many_peaks_are_refused(read, monkeypatch):
    monkeypatch.setattr(peak_files, "MAX_PEAKS", 1)
    with pytest.raises(InputError, match="limit of 1 peaks"):
        read(NARROW_PEAK)


@pytest.mark.parametrize("form", ["narrowPeak", "MACS .xls", "cisGenome", "QuEST", "table, R's"])
def test_damage_gives_peaks_or_a_refusal(read, form):
    for content in damaged_copies(WITH_SUMMITS[form].replace("|", "\t").encode()):
        with suppress(InputError):
            peaks = read(content)
            assert ((peaks.starts >= 0) & (peaks.starts < peaks.ends) & (peaks.summits >= 0)).all()


def test_contigs_are_matched_under_any_spelling(read):
    ours, theirs = read(NARROW_PEAK), read("2|7|8\nMT|3|4\n")
    genome = make_genome({"chrM": 100, "chr2": 9000})
    assert ours.addresses(genome).tolist() == [address_of(1, 5100), -1]
    assert theirs.addresses(genome).tolist() == [address_of(1, 7), 3]
    assert genome_of([ours, theirs]).names == ("chr1", "chr2", "MT")
    assert ours.mismatch(genome) is None
    assert "shares no contig" in ours.mismatch(make_genome({"2L": 10}))


def test_a_window_holds_what_overlaps_it_and_is_bounded(read):
    rng = np.random.default_rng(0)
    spans = zip(
        rng.integers(1, 3, 500),
        rng.integers(0, 50_000, 500),
        rng.integers(1, 900, 500),
        strict=True,
    )
    peaks = read("".join(f"chr{c}|{at}|{at + size}|.|{size}\n" for c, at, size in spans))
    for start in range(0, 50_000, 7000):
        inside = (peaks.chroms == "chr2") & (peaks.ends > start) & (peaks.starts < start + 9000)
        locus = Locus("2", start, start + 9000)
        assert sorted(peaks.window(locus)) == np.flatnonzero(inside).tolist()
        assert len(peaks.window(locus, 3)) <= 3
        assert inside.argmax() in peaks.window(locus, 3)
    assert len(peaks.window(Locus("chrX", 0, 50_000))) == 0


def test_real_lists_agree_on_the_strongest_site(data):
    macs, spp = (read_peak_list(data / "ctcf" / n) for n in ("macs3.narrowPeak", "spp_summits.bed"))
    assert len(macs) == 647
    assert abs(macs.summits[0] - spp.summits[0]) < 10


@pytest.mark.parametrize(
    ("text", "format", "summits"),
    [
        ("#Chromosome|Start|End|PValue|Score|Strand|ChIPCount|InputCount|FDR|log2FoldChange\n"
         "1|200|599|1e-9|9|.|40|5|1e-8|2\n1|800|999|1e-20|9|.|30|5|1e-19|3\n", "epic2", [900, 400]),
        ("1|100|900|50|9|1:110-130\n1|2000|2900|80|7|1:2800-2820\n", "SEACR", [2810, 120]),
        ("1|-40|260|.|0|.|9.5|-1|3|150\n1|900|1200|.|0|.|20|-1|3|150\n", "narrowPeak", [1050, 110]),
        ("1|5000|5100|a|1|+|5000|5100|0|7\n", "BED", [5050]),
        ("1|900|990|.|0|.|1|2|3|910\n1|2000|2090|.|0|.|1|5|3|2001\n", "narrowPeak", [2001, 910]),
        ("1|900|1000|.|300|.|1.1|1.3|910|990|7|920|980|8\n"
         "1|2000|2100|.|600|.|2.1|2.3|2010|2090|7|2020|2080|8\n", "BED", [2050, 950]),
        ("1|100|900|a|.|.|200|300|255,0,0|1|800|0|10|-1|-1\n"
         "1|2000|2900|b|.|.|0|0|0|2|1,1|0,899|30|-1|-1\n", "gappedPeak", [2450, 250]),
        ("1|100|120|m|14.8|-|3e-06|0.4|CCAA\n1|300|320|m|18.1|+|1e-07|0.1|TGGC\n",
         "BED", [310, 110]),
        ("chr|start|end|length|abs_summit|pileup|#NAME?|fold_enrichment|#NAME?|name\n"
         "1|101|200|100|151|30|4|9|2|a\n1|501|600|100|521|20|12|3|9|b\n", "MACS .xls", [520, 150]),
    ],
)  # fmt: skip
def test_other_callers_lists_keep_their_own_summit_and_rank(read, text, format, summits):
    peaks = read(text)
    assert (peaks.format, peaks.summits.tolist(), peaks.notes) == (format, summits, ())
    assert peaks.starts.min() >= 0
    assert format != "MACS .xls" or peaks.names.tolist() == ["b", "a"]


def test_peaks_past_a_contigs_end_and_skipped_lines_are_told_with_the_reads(read):
    assert "another assembly" in read(NARROW_PEAK).mismatch(make_genome({"chr1": 9000, "2": 900}))
    genome = make_genome({"chr1": 9000, "chr2": 9000})
    assert "line 1 is skipped" in read("My peaks\n" + NARROW_PEAK).mismatch(genome)
