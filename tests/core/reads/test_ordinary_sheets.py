"""Sheets as other tools and people write them. Every row and column is accounted for."""

import csv
import io
import re
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import PureWindowsPath

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.file_names import file_stem
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.support.errors import InputError
from tests.damage import damaged_copies
from tests.support import ROOT

HEADER = "sample,replicate,reads,control\n"
DIFFBIND = (
    "SampleID,Tissue,Factor,Condition,Treatment,Replicate,bamReads,ControlID,bamControl,Peaks\n"
)


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "bam").mkdir()
    for name in (*"abcdef", "bam/g"):
        (tmp_path / f"{name}.bam").write_text("reads")


def workbook(text):
    """The text's cells as Excel would hold them, with numbers as numbers."""
    book = openpyxl.Workbook()
    for row in csv.reader(io.StringIO(text)):
        book.active.append([int(cell) if cell.isdigit() else cell or None for cell in row])
    return book


def study(path):
    return StudyInputs.of_sheet(path, Inputs(()))


def saved(book, tmp_path):
    book.save(tmp_path / "sheet.xlsx")
    return tmp_path / "sheet.xlsx"


@pytest.fixture(params=["csv", "xlsx"])
def read(request, tmp_path):
    def read(text):
        if request.param == "xlsx":
            return study(saved(workbook(text), tmp_path))
        (tmp_path / "sheet.csv").write_text(text, encoding="utf-8")
        return study(tmp_path / "sheet.csv")

    return read


def design(inputs):
    """Each row as sample:replicate:file:Controls."""
    return " ".join(
        f"{row.sample}:{row.replicate}:{row.reads.stem}:{''.join(c.stem for c in row.control)}"
        for row in inputs.rows
    )


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("SampleID,Factor,Condition,Replicate,bamReads,bamControl", "s{0},ER,wt,{0},{1},"),
        ("group,replicate,reads,control", "wt,{0},{1},"),
        ("group,replicate,fastq_1,fastq_2,control", "wt,{0},{1},,"),
        ("sample,replicate,reads", "wt,{0},{1}"),
        ("sample,reads,control", "wt_REP{0},{1},"),
        ("SampleID,bamReads", "wt-rep{0},{1}"),
        ("Sample,BAM file", "wt,{1}"),
        (HEADER.strip(), "wt,NA,{1},#N/A"),
        ('"","sample","replicate","reads","control"', '"{0}","wt",{0},"{1}",NA'),
        ('"sample","replicate","reads","control"', '"{0}","wt",{0},"{1}",NA'),
        ("#sample,replicate,reads,control", "wt,{0},{1},"),
        ("#,sample,replicate,reads", "{0},wt,{0},{1}"),
        ("tube,sample,replicate,reads,control", "#1{0},wt,{0},{1},"),
        ("sample,replicate,reads", "wt,{0},.\\{1}"),
    ],
)
def test_each_gives_one_sample_of_two_replicates(read, header, row):
    inputs = read("\n".join([header, row.format(1, "a.bam"), row.format(2, "b.bam")]))
    assert design(inputs) == "wt:1:a: wt:2:b:"
    assert inputs.warnings == ()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("T,wt,full,1 T,wt,full,2 T,ko,full,1", "wt:1 wt:2 ko:1"),
        ("T,wt,E2,1 T,wt,None,1 T,ko,E2,1", "wt_E2:1 wt_None:1 ko_E2:1"),
        ("NA,NA,E2,1 NA,NA,E2,2 NA,NA,veh,1", "E2:1 E2:2 veh:1"),
        ("liver,,,1 liver,,,2 lung,,,1", "liver:1 liver:2 lung:1"),
        ("liver,wt,,1 liver,wt,,2 lung,wt,,1", "wt_liver:1 wt_liver:2 wt_lung:1"),
        ("MCF7,wt,,1 T47D,wt,,1 MCF7,ko,,1", "wt:sa wt:sb ko:1"),  # These are not lanes.
    ],
)
def test_diffbinds_samples_are_its_conditions(read, cells, expected):
    rows = [
        "s{0},{1},ER,{2},{3},{4},{0}.bam,in,f.bam,{0}.bed".format(name, *each.split(","))
        for name, each in zip("abc", cells.split(), strict=True)
    ]
    inputs = read(DIFFBIND + "\n".join(rows))
    assert " ".join(f"{row.sample}:{row.replicate}" for row in inputs.rows) == expected
    assert {(row.factor, row.control[0].name) for row in inputs.rows} == {("ER", "f.bam")}
    assert "not used: 'ControlID', 'Peaks'." in inputs.notes[0]
    assert "the samples are taken from" in inputs.notes[1]


def test_nf_cores_control_replicate_chooses_the_control(read):
    sheet = (
        "sample,fastq_1,fastq_2,replicate,antibody,control,control_replicate\n"
        "ip,a.bam,,1,CTCF,in,2\nip,b.bam,,2,CTCF,in,1\n"
        "in,c.bam,,1,,,\nin,d.bam,,2,,,\nin,e.bam,,2,,,\nin,f.bam,,3,,,\n"
    )
    assert design(read(sheet)) == "ip:1:a:de ip:2:b:c"
    assert read(sheet).notes[1].endswith("no row has them as its Control: 7.")
    assert design(read(sheet.replace("in,2\n", "in,\n"))) == "ip:1:a:cdef ip:2:b:c"
    with pytest.raises(InputError, match="row 2: the Control 'in' has no replicate '4'"):
        read(sheet.replace("in,2\n", "in,4\n"))


def test_nf_cores_names_may_hold_the_replicate(read):
    rows = "ip_REP1,a.bam,in_REP2\nip_REP1,b.bam,in_REP2\nip_REP2,c.bam,in_REP1\n"
    inputs = read(f"sample,fastq_1,control\n{rows}in_REP1,d.bam,\nin_REP2,e.bam,\nday_2,f.bam,")
    assert design(inputs) == "ip:1:a:e ip:1:b:e ip:2:c:d day_2:1:f:"


@pytest.mark.parametrize("blank", ["", "NA"])
def test_rows_that_inherit_their_factor_do_not_become_lanes(read, blank):
    counted = read(f"sample,factor,reads\nwt,ER,a.bam\nwt,{blank},b.bam\nwt,{blank},c.bam\n")
    assert design(counted) == "wt:1:a: wt:2:b: wt:3:c:"
    header = "SampleID,Condition,Factor,Replicate,bamReads\n"
    assert design(read(f"{header}A,wt,ER,1,a.bam\nB,wt,{blank},1,b.bam\n")) == "wt:A:a: wt:B:b:"


@pytest.mark.parametrize("names", ["sample,tube", "Condition,SampleID"])
def test_a_replicate_column_of_errors_is_refused_and_not_numbered_anew(read, names):
    with pytest.raises(InputError, match="row 2: the replicate cell is #REF!"):
        read(f"{names},replicate,reads\nwt,A,#REF!,a.bam\nwt,B,#REF!,b.bam\n")


@pytest.mark.parametrize(
    ("firsts", "used"),
    [
        ("A1 #12 #N/A", "abc"),
        ("#A #B #C", "abc"),
        ("A1 #NAME? #A3", "ab"),
        ("11 #12 13", "ac"),
        ("HeLa #293T K562", "ac"),
    ],
)
def test_a_row_that_starts_with_a_hash_is_used_or_warned_of(read, firsts, used):
    rows = [f"{tube},x,{n},{n}.bam," for tube, n in zip(firsts.split(), "abc", strict=True)]
    inputs = read(f"tube,{HEADER}" + "\n".join(rows))
    assert "".join(path.stem for path in inputs.ip) == used
    left_out = [re.search(r"left out.*: (\d)", warning)[1] for warning in inputs.warnings]
    assert left_out == [str(2 + n) for n, name in enumerate("abc") if name not in used]


def test_a_hash_leaves_out_a_row_of_a_table_that_starts_in_another_column(read):
    inputs = read(f",{HEADER},wt,1,a.bam\n,#wt,2,b.bam\n")
    assert design(inputs) == "wt:1:a:"
    assert "left out" in inputs.warnings[0]


def test_a_carriage_return_in_a_workbook_makes_no_other_sample(tmp_path):
    book = workbook(f'{HEADER}"wt_x000D_\n",1,a.bam\nwt,2,b.bam\n')
    assert design(study(saved(book, tmp_path))) == "wt:1:a: wt:2:b:"


@pytest.mark.parametrize(
    ("other", "warnings"), [("day1", 1), ("Day_1", 1), ("Day 1", 0), ("D2", 0)]
)
def test_batches_that_are_nearly_alike_are_warned_of(read, other, warnings):
    inputs = read(f"sample,batch,reads\nwt,Day 1,a.bam\nko,{other},b.bam\n")
    assert len(inputs.warnings) == warnings


def test_a_sheet_of_an_earlier_release_gives_the_same_study_and_names_what_it_skips(read):
    inputs = read(
        "Sample,File\nsample,replicate,reads,control,condition,group,input,Sample #\n"
        "wt_REP1,1,a.bam,NA,u,v,f.bam,7\n#2024,see,below\n#wt_REP1,2,b.bam,NA\n"
        "NA,1,c.bam,\nnull,NA,d.bam,\n#N/A,#N/A,#N/A\n"
    )
    assert design(inputs) == "wt_REP1:1:a:c null:NA:d:"
    assert "left out" in inputs.warnings[0]
    assert "1 ('Sample,File'), 4 ('#2024,see,below'), 8 ('#N/A,#N/A,#N/A')." in inputs.notes[0]
    assert "not used: 'condition', 'group', 'input', 'Sample #'." in inputs.notes[1]
    assert read(HEADER + "x,1,a.bam,b.bam\n,,,\n").notes == ()


def test_controls_under_another_name_are_warned_of(read):
    (warning,) = read("sample,reads,background\nx,a.bam,b.bam").warnings
    assert "has no control column, and 'background' is not used" in warning


def test_ditto_marks_that_swallow_a_row_are_warned_of(tmp_path):
    (path := tmp_path / "s.csv").write_text(f'{HEADER.strip()},note\nx,1,a.bam,,"\nx,2,b.bam,,"\n')
    assert "row 2: a quote takes the lines below" in study(path).warnings[0]


def test_full_windows_paths_are_found_beside_the_sheet_unless_two_would_be_one(read):
    inputs = read(HEADER + 'x,1,C:\\me\\bam\\g.bam,"""D:\\a.bam"""\nx,2,C:/me/b.bam,bam\\..\\c.bam')
    assert design(inputs) == "x:1:g:a x:2:b:c"
    assert "taken from its folder" in inputs.notes[0]
    with pytest.raises(InputError, match=r"row 3: .* cannot stand for both"):
        read(HEADER + "x,1,C:\\run1\\a.bam,\ny,1,C:\\run2\\a.bam,")


def test_any_name_is_kept(read):
    names = "p53-/-", "p53+/+", "KO (day 3)", "+Dox", "-Dox", "Δ<1>", "a:b", "a|b", "#12", "../up"
    assert read(HEADER + "".join(f"{name},1,a.bam,\n" for name in names)).samples == names


@given(st.lists(st.text(st.sampled_from('aA1 ._+-()/\\:*?"<>|é漢$'), min_size=1), unique=True))
def test_file_names_are_safe_on_windows_and_distinct(names):
    names = list(
        {name.casefold(): name for name in [*names, "con?", "nul.(1)", "/" * 100]}.values()
    )
    stems = list(map(file_stem, names))
    assert len({stem.casefold() for stem in stems}) == len(names)
    for name, stem in zip(names, stems, strict=True):
        assert PureWindowsPath(stem).parts == (stem,)
        assert not set(stem) & set('<>:"/\\|?*$')
        if re.fullmatch(r"\w[\w .+-]{0,99}", name):
            assert stem == name  # As in earlier releases.
        else:
            assert stem == stem.strip(". ")
            assert stem.partition(".")[0] not in ("con", "nul")


def test_a_workbooks_merged_cells_formulas_and_other_worksheets(tmp_path):
    book = workbook(HEADER + "x,1,a.bam,c.bam\n,2,b.bam,\ny,1,d.bam,")
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("D2:D4")
    book.create_sheet("Read me", 0).append(["Libraries of May"])
    inputs = study(saved(book, tmp_path))
    assert design(inputs) == "x:1:a:c x:2:b:c y:1:d:c"
    assert "and not 'Read me'" in inputs.notes[0]
    book.create_sheet("June").append(HEADER.strip().split(","))
    assert "and not 'Read me', 'June'" in study(saved(book, tmp_path)).warnings[0]
    book["Sheet"]["D2"] = '="c"&".bam"'
    with pytest.raises(InputError, match="row 2: the control cell is a formula with no value"):
        study(saved(book, tmp_path))


def repacked(path, change, part="xl/worksheets/sheet1.xml"):
    """The bytes of a workbook with one part changed, so that damage gets past the checksums."""
    with zipfile.ZipFile(path) as whole, zipfile.ZipFile(data := io.BytesIO(), "w", 8) as copy:
        for name in whole.namelist():
            copy.writestr(name, change(whole.read(name)) if name == part else whole.read(name))
    return data.getvalue()


def test_a_damaged_sheet_is_refused_or_accounts_for_every_file(tmp_path, capfd):
    text = "tube,sample,replicate,reads,control\nt,x,1,a.bam,e.bam\nu,x,2,b.bam,\nv,y,1,c.bam,\n"
    book = saved(workbook(text), tmp_path)
    cells = zipfile.ZipFile(book).read("xl/worksheets/sheet1.xml")
    copies = [
        *damaged_copies(text.encode()),
        *damaged_copies(text.replace(",", "\t").encode()),
        *damaged_copies(book.read_bytes(), 8),
        *(repacked(book, lambda _, copy=copy: copy) for copy in damaged_copies(cells, 8)),
    ]
    read = 0
    for copy in copies:
        (path := tmp_path / "damaged").write_bytes(copy)
        with suppress(InputError):
            inputs = study(path)
            read += 1
            named = {each.decode() for each in re.findall(rb"\b[a-e]\.bam", copy)}
            assert named <= {each.name for each in inputs.paths} or inputs.warnings, copy
    assert 0 < read < len(copies)
    assert capfd.readouterr() == ("", "")


UNDER_A_CAP = """
import resource, sys
from pathlib import Path
from stempeak.core.reads.remarks import Remarks
from stempeak.core.reads.sample_sheet import read_sample_sheet
from stempeak.core.support.errors import InputError
import openpyxl, psutil

memory = psutil.Process().memory_info().vms + (300 << 20)
resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for name in sys.argv[1:]:
    try:
        read_sample_sheet(Path(name), Remarks())
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_huge_and_hostile_sheets_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    book = saved(workbook(HEADER + "x,1,a.bam,"), tmp_path)

    def after_cells(xml):
        return repacked(book, lambda part: part.replace(b"</sheetData>", xml))

    merged = b'</sheetData><mergeCells><mergeCell ref="A3:XFD1048576"/></mergeCells>'
    cases = {
        (HEADER + 'x,1,"a.bam,\n' + "x,2,b.bam,\n" * 2_000_000).encode(): "open after line 2.",
        (HEADER + 'x,1,"a.bam,\n' + "\n" * 2_000_000).encode(): "open after line 2.",
        (HEADER + '"' + ',""' * 1_000_000).encode(): "open after line 2.",
        (HEADER + "x,2,b.bam,\n" * 200_000).encode(): "past the limit",
        b"a," * 2_000_000: "past the limit",
        after_cells(merged): "past the limit",
        after_cells(b'<row r="999999"><c r="XFD999999"/></row></sheetData>'): "past the limit",
        after_cells(b" " * 70_000_000 + b"</sheetData>"): "past the limit",
    }
    paths = [tmp_path / str(number) for number in range(len(cases))]
    for path, content in zip(paths, cases, strict=True):
        path.write_bytes(content)
    command = [sys.executable, "-c", UNDER_A_CAP, *paths]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    for line, path, cause in zip(run.stdout.splitlines(), paths, cases.values(), strict=True):
        assert line.startswith(str(path))
        assert cause in line
