import shlex

from stempeak.explorer.views.dialogs.export_dialog import ExportDialog
from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.opening.request import Request


def test_the_command_names_the_gene_file_that_is_open(open_tab, demo_files, tmp_path):
    (genes := tmp_path / "my genes.bed").write_text("chr1\t100\t900\ta\t0\t+\n")
    bench = open_tab(Launch(Request(demo_files, genes=genes), root=tmp_path))
    words = shlex.split(ExportDialog(bench)._command(bench.state.call.result, "x"))
    assert words[words.index("--genes") + 1] == str(genes)
