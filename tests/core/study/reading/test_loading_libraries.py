import pytest

from stempeak.core.genome.addresses import contig_of
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.study.reading.loading import load_factors
from stempeak.core.study.reading.read_files import ONE_ASSEMBLY
from stempeak.core.support.errors import InputError


@pytest.fixture
def load(tmp_path):
    def load(rows, **files):
        """Each file is given as its contigs, or for SAM as their lengths by name."""
        for name, contigs in files.items():
            if isinstance(contigs, dict):
                lines = [f"@SQ\tSN:{each}\tLN:{size}" for each, size in contigs.items()]
                lines += [f"r\t0\t{each}\t101\t60\t36M\t*\t0\t0\t*\t*" for each in contigs]
            else:
                lines = [f"{each}\t5000\t5036\t.\t0\t+" for each in contigs]
            (tmp_path / name).write_text("\n".join(lines) + "\n")
        sheet = tmp_path / "samples.csv"
        sheet.write_text("\n".join(["sample,replicate,reads,control", *rows.split()]))
        return load_factors(StudyInputs.of_sheet(sheet, Inputs(())))[0]

    return load


def test_samples_with_other_contigs_and_spellings_meet_on_one_genome(load):
    libraries = load("A,1,a, B,1,b,", a=["chr2", "chr10"], b=["1", "10"])
    assert libraries.genome.names == ("1", "chr2", "chr10")
    held = [contig_of(each.reads.counted().forward).tolist() for each in libraries.each]
    assert held == [[1, 2], [0, 2]]
    assert any("A has no reads on contigs that other" in each for each in libraries.warnings)


def test_each_row_has_its_own_control_or_else_its_samples(load):
    files = dict.fromkeys("abcdxyz", ("chr1",))
    libraries = load("A,1,a,x B,r1,d,in A,2,b,y A,3,c, in,1,x, in,2,z,", **files)
    assert libraries.names == ["A_1", "A_2", "A_3", "B_r1"]
    named = [
        "".join(file.path.name for file in each.ip.files + each.control.files)
        for each in map(libraries.dataset, libraries.each)
    ]
    assert named == ["ax", "by", "cxy", "dxz"]
    assert libraries.each[0].controls[0] is libraries.each[3].controls[0]
    pool = libraries.pooled("A")
    assert (len(pool.ip.tags), len(pool.control.tags)) == (3, 2)


def test_two_libraries_never_share_a_name(load):
    libraries = load("a_1,1,a, a,1_1,b,", a=["chr1"], b=["chr1"])
    assert libraries.names == ["a_1_1", "a_1_1_"]
    assert "would be named a_1_1" in libraries.warnings[-1]


@pytest.mark.parametrize(
    ("a", "b", "message"),
    [
        ({"chr1": 9000}, {"chr1": 9001}, "different assemblies: chr1 has 9,001 bases"),
        ({"chr1": 1000}, ["chr1"], "different assemblies: chr1 has 1,000 bases"),
        (["chr2L", "chrM"], ["chr1", "chrM"], "B shares no contig"),
    ],
)
def test_other_assemblies_are_refused(load, a, b, message):
    with pytest.raises(InputError, match=f"{message}.*{ONE_ASSEMBLY}"):
        load("A,1,a, B,1,b,", a=a, b=b)
