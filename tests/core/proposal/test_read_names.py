from pathlib import Path

import pytest

from stempeak.core.proposal.read_names import role_by_name, rows_by_name


def roles_of(names):
    paths = [Path("/data/gaf", f"{name}.bam") for name in names.split()]
    return {path: role_by_name(path, paths) for path in paths}


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("ip control", "ip control"),
        ("wt_ChIP wt_IgG TotalInput", "ip control control"),
        ("chipFC1 mockFC1", "ip control"),
        ("iPSC_CTCF TRIP12 input", "ip? ip? control"),
        ("treated control", "ip? control?"),
        ("ctrl_1 ko_1 ctrl_input ko_input", "ip? ip? control control"),
        ("siCtrl_ip siMYC_ip", "ip? ip"),
        ("ko_ip mock input", "ip control? control"),
    ],
)
def test_a_role_that_the_name_leaves_open_is_in_doubt(names, expected):
    found = [role + "?" * bool(doubt) for role, doubt in roles_of(names).values()]
    assert found == expected.split()


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("ip_1 ip_2 control_1 control_2", "gaf/1:control_1 gaf/2:control_2"),
        ("ip_a_rep2 ip_b_REP1 input_a input_b", "a/2:input_a b/1:input_b"),
        ("wt1 wt2 ko1 ko2 input", "wt/1:input wt/2:input ko/1:input ko/2:input"),
        ("WT_R1.mLb.clN.sorted wt_R2.dedup", "WT/1: WT/2:"),
        ("H3K4me1 H3K4me2 Sox2 Sox9 t0 t45", "H3K4me1/1: H3K4me2/1: Sox2/1: Sox9/1: t0/1: t45/1:"),
        ("a_S1_L001 a_S1_L002 b_S2_L001", "a/1: a/1: b/1:"),
        ("ctrl_1 ko_1 ctrl_input ko_input", "ctrl/1:ctrl_input ko/1:ko_input"),
        ("a b input_1 input_2", "a/1:input_1+input_2 b/1:input_1+input_2"),
        ("a_ip a_chip a_rep1", "a/2: a/3: a/1:"),
    ],
)
def test_samples_replicates_and_controls(names, expected):
    roles = roles_of(names)
    ips, controls = ([p for p in roles if roles[p][0] == role] for role in ("ip", "control"))
    found = [
        f"{row.sample}/{row.replicate}:{'+'.join(path.stem for path in row.control)}"
        for row in rows_by_name(ips, controls)
    ]
    assert found == expected.split()


def test_folders_name_the_samples_where_the_files_do_not():
    ips, controls = ([Path(f"/{f}/{name}.bam") for f in ("wt", "ko")] for name in ("ip", "input"))
    assert [(row.sample, row.control) for row in rows_by_name(ips, controls)] == [
        ("wt", (controls[0],)),
        ("ko", (controls[1],)),
    ]
