import pytest

from stempeak.core.proposal.file_list import FileList
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.study_inputs import StudyInputs
from tests.read_files import write_text

HEADER = "sample,replicate,reads,control"


@pytest.fixture
def listed(tmp_path):
    """Lists these BAM files, and any other file that the folder has."""

    def listed(*names):
        for name in names:
            (tmp_path / name).write_bytes(b"BAM\x01")
        files = FileList()
        files.add(sorted(tmp_path.iterdir()))
        return files

    return listed


def roles(files):
    return {entry.path.name: entry.role for entry in files.entries}


def doubted(files):
    return sorted(path.name for path in files.doubts())


def test_plain_names_raise_no_doubt_and_an_index_is_left_out(listed, tmp_path):
    files = listed("ip.bam", "ip.bam.bai", "input.bam")
    assert roles(files) == {"ip.bam": "ip", "ip.bam.bai": "", "input.bam": "control"}
    assert (doubted(files), files.is_study) == ([], False)
    assert files.unusable() == [tmp_path / "ip.bam.bai"]


def test_a_correction_ends_the_doubt_and_outlasts_further_files(listed, tmp_path):
    files = listed("SRR1.bam", "SRR7.bam")
    assert doubted(files) == ["SRR1.bam", "SRR7.bam"]
    files.set_role(tmp_path / "SRR7.bam", "control")
    files.add([write_text(tmp_path / "a.sizes", ["chr1\t900"]), tmp_path / "SRR7.bam"])
    assert roles(files) == {"SRR1.bam": "ip", "SRR7.bam": "control", "a.sizes": "chrom_sizes"}
    assert doubted(files) == ["SRR1.bam"]


def test_a_second_form_of_the_same_reads_is_not_counted_twice(listed):
    files = listed("ip.bam", "ip.sorted.bam")
    assert (len(files.paths("ip")), doubted(files)) == (1, ["ip.sorted.bam"])


def test_one_file_has_a_single_role_and_a_later_one_takes_it(listed, tmp_path):
    first, second = (write_text(tmp_path / name, [">c", "A" * 60]) for name in ("a.fa", "b.fa"))
    files = listed()
    assert (files.paths("genome"), doubted(files)) == ((first,), ["b.fa"])
    files.set_role(second, "genome")
    assert files.paths("genome") == (second,)
    files.add([third := write_text(tmp_path / "c.fa", [">c", "A" * 60])])
    assert files.paths("genome") == (third,)


def test_a_sheet_decides_on_the_reads_until_it_is_left_out(listed, tmp_path):
    rows = [HEADER, "a,1,x.bam,y.bam", "b,1,y.bam,z.bam", "c,1,x.bam,z.bam"]
    sheet = write_text(tmp_path / "samples.csv", rows)
    files = listed("x.bam", "y.bam", "z.bam", "ip.bam")
    assert (roles(files)["z.bam"], roles(files)["ip.bam"]) == ("control", "")
    assert (doubted(files), files.has_guessed_labels) == (["ip.bam"], False)
    assert files.labelled(Inputs(()), None, False) == StudyInputs.of_sheet(sheet, Inputs(()))
    files.set_role(sheet, "")
    assert (len(files.paths("ip")), files.has_guessed_labels) == (4, True)


def test_a_bad_sheet_gives_its_error(listed, tmp_path):
    write_text(tmp_path / "samples.csv", [HEADER, "a,1,lost.bam,"])
    assert "lost.bam" in listed("ip.bam").error


def test_a_review_stands_for_all_files_until_it_is_left_out(listed, tmp_path):
    review = write_text(tmp_path / "a.review.json", ['{"format": "stempeak-review"}'])
    files = listed("ip.bam")
    assert roles(files) == {"a.review.json": "review", "ip.bam": ""}
    files.set_role(review, "")
    assert roles(files)["ip.bam"] == "ip"


def test_files_given_one_sample_become_replicates_and_are_lanes_only_on_request(listed, tmp_path):
    files = listed("A0.bam", "C0.bam", "D0.bam")
    for path in files.paths("ip"):
        files.set_label(path, sample="t0")
    assert [row.replicate for row in files.rows()] == ["1", "2", "3"]
    files.set_label(tmp_path / "A0.bam", replicate="7")
    files.set_label(tmp_path / "D0.bam", replicate="7")
    assert [row.replicate for row in files.rows()] == ["7", "1", "7"]


def test_a_control_that_no_ip_uses_is_in_doubt(listed):
    files = listed("a_ip.bam", "b_ip.bam", "a_input.bam", "b_input.bam", "c_input.bam")
    assert doubted(files) == ["c_input.bam"]
    files.pooled = True
    assert doubted(files) == []


def test_real_folders(data):
    files = FileList()
    files.add(sorted([*(data / "foxa1").iterdir(), data / "reference" / "motifs.meme"]))
    expected = ["control", "genes", "chrom_sizes", "ip", "peak_lists", "motif"]
    assert (list(roles(files).values()), doubted(files)) == (expected, [])
