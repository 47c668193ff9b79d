import pytest

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.support.errors import InputError

HEADER = "sample,replicate,reads,control\n"
CLEAN = HEADER + "café,1,a.bam,c.bam\ncafé,2,b.bam,c.bam\n01,1,a.bam,\n"


def pools(inputs):
    return {name: inputs.of_sample(name) for name in inputs.samples}


@pytest.fixture
def read(tmp_path):
    for name in ("a.bam", "b.bam", "c.bam", "raw.fq.gz"):
        (tmp_path / name).write_text("reads")
    (tmp_path / "empty.bam").touch()

    def read(text, encoding="utf-8"):
        (tmp_path / "sheet.csv").write_bytes(text.encode(encoding))
        return StudyInputs.of_sheet(tmp_path / "sheet.csv", Inputs(()))

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace("\n", "\r\n") + ",,,\r\n,,,\r\n", "utf-8-sig"),
        ("sep=;\n" + CLEAN.replace(",", ";"), "cp1252"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (
            "My study,,,\n\n" + CLEAN.replace(HEADER, '"Sample", Replicate ,READS,Control\n'),
            "utf-8",
        ),
        (
            'notes,reads,control,replicate,sample\n"two\nlines, ""quoted""",a.bam,c.bam,1,café\n'
            ',b.bam,./c.bam,2,café\n# left out\n5" dish,a.bam,,1,01\n',
            "utf-8",
        ),
    ],
)
def test_replicates_are_pooled_however_the_sheet_was_saved(read, tmp_path, text, encoding):
    a, b, c = (tmp_path / f"{name}.bam" for name in "abc")
    assert pools(read(text, encoding)) == {
        "café": Inputs((a, b), (c,)),
        "01": Inputs((a,), ()),
    }
    assert ("Windows-1252" in str(read(text, encoding).notes)) == (encoding == "cp1252")


def test_a_control_may_be_another_sample(read, tmp_path):
    a, b, c = (tmp_path / f"{name}.bam" for name in "abc")
    sheet = HEADER + "ip,1,a.bam,input\ninput,1,b.bam,\ninput,2,c.bam,\n"
    assert pools(read(sheet)) == {"ip": Inputs((a,), (b, c))}
    assert "neither called nor compared: input." in read(sheet).notes[0]


def test_a_path_may_start_from_the_working_folder_unless_that_is_ambiguous(
    read, tmp_path, monkeypatch
):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    for name in ("here.bam", "a.bam"):
        (tmp_path / "work" / name).write_text("reads")
    assert read(HEADER + "x,1,here.bam,").ip[0].resolve() == tmp_path / "work/here.bam"
    with pytest.raises(InputError, match=r"row 2: 'a\.bam' is both"):
        read(HEADER + "x,1,a.bam,")


def test_every_bad_row_is_listed_at_once(read):
    rows = {
        "x,2,a.bam,": "in this sample already",
        "X,3,b.bam,": "nearly 'x'",
        ",1,b.bam,": "sample cell is empty",
        "y,,b.bam,": "replicate cell is empty",
        "y,1": "reads cell is empty",
        "un\u200bseen,1,b.bam,": "visible characters",
        "#NAME?,1,b.bam,": "sample cell is #NAME?, a spreadsheet's error",
        "#N/A,1,b.bam,": "sample cell is #N/A",
        "w,1,b.bam,#REF!": "control cell is #REF!",
        "y,2,gone.bam,": "reads file 'gone.bam' does not exist",
        "y,3,b.bam,gone.bam": "control file 'gone.bam' does not exist",
        "z,1,b.bam,b.bam": "both this sample's IP and its Control",
        "z,2,empty.bam,": "is empty",
        "z,3,raw.fq.gz,": "Align the reads",
        "z,4,a,b.bam,c.bam": "more cells than the header",
    }
    with pytest.raises(InputError) as caught:
        read(HEADER + "x,1,a.bam,\n\n" + "\n".join(rows))
    lines = str(caught.value).splitlines()
    for number, (line, cause) in enumerate(zip(lines, rows.values(), strict=True), 4):
        assert f"sheet.csv, row {number}: " in line
        assert cause in line


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER, "lists no sample"),
        ("x,1,a.bam,c.bam\n", "has no header"),
        ("sample,replicate,reads,contrl\nx,1,a.bam,c.bam\n", "row 1: .* column named control"),
        ("sample,replicat,reads\nx,1,a.bam\n", "column named replicate"),
        ("sample,replicate,raeds\nx,1,a.bam\n", "column named reads"),
        ("replicate,reads\n1,a.bam\n", "column named sample"),
        (HEADER + "x,NA,a.bam,\nx,NA,b.bam,\ny,1,a.bam,", "row 3: the replicate is NA"),
        (HEADER + 'x,1,"a.bam,\ny,1,b.bam,\n', "quote that is still open"),
    ],
)
def test_a_sheet_that_is_wrong_as_a_whole_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_rows_with_one_replicate_are_lanes_and_share_their_cells(read, tmp_path):
    inputs = read(
        "sample,replicate,reads,control,Batch,Size factor\n"
        'x,1,a.bam,c.bam,day 1,"1,5"\ny,1,a.bam,,day 2,2e6\nx,1.0,b.bam,,,NA\n'
    )
    assert [[row.reads.name for row in lanes] for lanes in inputs.libraries] == [
        ["a.bam", "b.bam"],
        ["a.bam"],
    ]
    cells = [(row.replicate, len(row.control), row.batch, row.size_factor) for row in inputs.rows]
    assert cells == [("1", 1, "day 1", 1.5), ("1", 1, "day 1", 1.5), ("1", 0, "day 2", 2e6)]
    assert inputs.warnings == ()


@pytest.mark.parametrize("column", ["factor", "antibody"])
def test_a_sample_with_two_factors_becomes_two(read, column):
    rows = "x,1,a.bam,in,CTCF\nx,2,b.bam,in,\nx,1,b.bam,in,Pol II/S5\ny,1,a.bam,,ctcf\nin,1,c.bam,,"
    inputs = read(f"{HEADER.strip()},{column}\n{rows}")
    assert inputs.factors == {"x_CTCF": "CTCF", "x_Pol II_S5": "Pol II/S5", "y": "CTCF"}
    assert [len(inputs.of_sample(name).ip) for name in inputs.samples] == [2, 1, 1]
    assert "x_CTCF, x_Pol II_S5" in inputs.notes[-1]


@pytest.mark.parametrize(
    ("column", "cells", "cause"),
    [
        ("size_factor", "1 0 1", "row 3: the size_factor is '0'"),
        ("size_factor", "1 1 many", "row 4: the size_factor is 'many'"),
        ("size_factor", '1 1 "1,250"', "row 4: .* decimal comma or a thousands"),
        ("size_factor", "950 950 1.250", "row 4: .* a thousands separator"),
        ("size_factor", "1 1 NA", "row 4: the size_factor cell is empty"),
        ("size_factor", "1 2 1", "row 3: it is a lane of replicate 1"),
        ("batch", "u v w", "row 3: it is a lane of replicate 1"),
        ("batch,batch", "u u w", "one column named batch"),
    ],
)
def test_bad_cells_of_the_further_columns_are_refused(read, column, cells, cause):
    rows = "x,1,a.bam,,{}\nx,1,b.bam,,{}\nx,2,c.bam,,{}".format(*cells.split())
    with pytest.raises(InputError, match=cause):
        read(f"{HEADER.strip()},{column}\n{rows}")


def test_factors_that_are_nearly_alike_are_warned_of(read):
    rows = f"{HEADER.strip()},factor\nx,1,a.bam,,Pol II\nx,2,b.bam,,"
    assert "'Pol II' and 'ＰolII.' are kept apart" in read(rows + "ＰolII.").warnings[0]
    assert read(rows + "Pol III").warnings == ()


def test_a_missing_batch_is_warned_of(read):
    (warning,) = read(f"{HEADER.strip()},batch\nx,1,a.bam,,u\nx,2,b.bam,,").warnings
    assert "gives no batch for x_2" in warning
