import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from stempeak.core.genome.addresses import Locus
from stempeak.core.review import Conflict, NotSaved, Review
from stempeak.core.review.files import fingerprint
from stempeak.core.settings import Settings
from stempeak.core.support.errors import InputError


def said(review):
    return [(verdict.decision, verdict.note) for verdict in Review.open(review.path).verdicts]


def test_each_change_is_saved_and_the_folder_can_move(review, result, tmp_path):
    review.mark(result, result.peaks[0], "accepted", '<b>"λ"</b>\nnext line')
    review.update(settings=Settings(fdr=0.05, shift=60), locus=Locus("chr2", 5, 900))
    moved = shutil.move(tmp_path / "study", tmp_path / "elsewhere")
    assert os.listdir(moved / "reviews") == ["a.review.json"]
    again = Review.open(moved / "reviews" / "a.review.json")
    assert again.verdicts == review.verdicts
    assert (again.settings, again.locus) == (Settings(fdr=0.05, shift=60), Locus("chr2", 5, 900))
    assert (again.inputs.ip, again.inputs.keep_dup) == ((moved / "reads" / "ip é.bed",), "auto")
    assert again.genes == moved / "reads" / "genes.gtf"
    assert again.problems() == []


def test_a_link_in_the_folder_moves_with_it(review, tmp_path):
    (tmp_path / "big disk").mkdir()
    (tmp_path / "big disk" / "ip.bam").write_text("reads")
    (review.path.parent / "data").symlink_to(tmp_path / "big disk")
    review.update(inputs=replace(review.inputs, ip=(review.path.parent / "data" / "ip.bam",)))
    assert '"data/ip.bam"' in review.path.read_text()
    (tmp_path / "shortcut").symlink_to(review.path.parent)
    assert Review.open(tmp_path / "shortcut" / review.path.name).problems() == []


def test_missing_and_changed_inputs_are_named_and_the_verdicts_kept(review, result):
    review.mark(result, result.peaks[0], "accepted")
    (ip,), (control,) = review.inputs.ip, review.inputs.control
    found = ip.rename(ip.with_name("moved.bed"))
    control.write_text(control.read_text().upper())
    os.utime(review.genes, (0, 0))
    again = Review.start(review.path, review.inputs, Settings())
    missing, changed = again.problems()
    assert f"IP file {ip} is missing" in missing
    assert f"Control file {control} has changed" in changed
    again.update(inputs=replace(again.inputs, ip=(found,)))
    assert Review.open(review.path).problems() == []
    assert (again.genes, said(review)) == (review.genes, [("accepted", "")])


def test_a_large_file_is_known_by_both_its_ends(tmp_path):
    prints = set()
    for at in (0, 1, (40 << 20) - 2):
        with open(tmp_path / "large", "wb") as file:
            file.truncate(40 << 20)
            file.seek(at)
            file.write(b"x")
        prints.add(fingerprint(tmp_path / "large"))
    assert len(prints) == 3


def test_two_tabs_keep_each_others_verdicts(review, result):
    other = Review.open(review.path)
    review.mark(result, result.peaks[0], "accepted")
    other.mark(result, result.peaks[1], "rejected")
    review.update(locus=Locus("chr1", 0, 100))
    assert said(review) == [("accepted", ""), ("rejected", "")]
    assert [review.refresh(), review.refresh()] == [True, False]
    review.revise(review.verdicts[1], None)
    other.update(settings=Settings(fdr=0.1))
    assert said(review) == [("accepted", "")]


def test_an_unseen_decision_stands_until_it_is_marked_again(review, result):
    other, peak = Review.open(review.path), result.peaks[0]
    review.mark(result, peak, "accepted", "motif")
    other.update(locus=Locus("chr1", 0, 100))
    with pytest.raises(Conflict, match="Another tab has accepted"):
        other.mark(result, peak, "rejected", "repeat")
    assert said(review) == [("accepted", "motif\nrepeat")]
    other.mark(result, peak, "rejected", "a repeat after all")
    assert said(review) == [("rejected", "a repeat after all")]


WRITER = """
import sys
if sys.argv[3] == "False":
    sys.modules["fcntl"] = None
from stempeak.core.review import Review, Verdict
review = Review.open(sys.argv[1])
print(flush=True)
input()
for at in range(40):
    review.revise(Verdict(sys.argv[2], at, at, at + 1), "accepted")
"""


@pytest.mark.parametrize("locks", [True, False])
@pytest.mark.slow
def test_processes_that_save_at_once_lose_nothing(review, locks):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    writers = [
        subprocess.Popen([sys.executable, "-c", WRITER, review.path, c, str(locks)], **pipes)
        for c in "ab"
    ]
    for writer in writers:
        writer.stdout.readline()
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda writer: writer.communicate(b"\n", timeout=60), writers))
    assert len(said(review)) == 80


def test_threads_that_save_at_once_lose_nothing(review, result):
    with ThreadPoolExecutor(6) as pool:
        tabs = [Review.open(review.path) for _ in range(30)]
        list(pool.map(lambda tab, peak: tab.mark(result, peak, "flagged"), tabs, result.peaks))
    assert len(said(review)) == 30


def test_a_failed_save_leaves_the_file_whole_and_is_made_up(review, result, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = review.path.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(InputError, match="No space"):
            review.mark(result, result.peaks[0], "accepted")
    assert review.path.read_bytes() == before
    assert (len(review.verdicts), review.is_saved) == (1, False)
    Review.open(review.path).mark(result, result.peaks[1], "flagged")
    review.mark(result, result.peaks[2], "rejected")
    assert [decision for decision, _ in said(review)] == ["accepted", "flagged", "rejected"]


def test_a_deleted_file_is_written_again(review, result):
    review.mark(result, result.peaks[0], "accepted")
    review.path.unlink()
    review.update(name="b")
    assert said(review) == [("accepted", "")]


def test_saving_onto_another_review_keeps_what_it_says(review, result):
    review.mark(result, result.peaks[0], "accepted")
    review.mark(result, result.peaks[1], "accepted")
    draft = Review.start(None, review.inputs, Settings())
    draft.mark(result, result.peaks[1], "rejected")
    draft.save_as(review.path)
    assert said(review) == [("accepted", ""), ("rejected", "Was accepted.")]
    assert draft.path == review.path


@pytest.mark.parametrize("mount_point", [False, True], ids=["renamed", "unmounted"])
def test_changes_wait_for_a_folder_that_has_gone(review, result, mount_point):
    folder = review.path.parent
    review.mark_all(result, result.peaks[:2], "accepted")
    away = folder.rename(folder.with_name("away"))
    if mount_point:
        folder.mkdir()
    for attempt in (
        lambda: review.mark_all(result, result.peaks[2:12], "rejected"),
        review.refresh,
        lambda: review.save_as(review.path),
    ):
        with pytest.raises(NotSaved, match="its disk is away"):
            attempt()
    assert (review.is_saved, len(review.verdicts)) == (False, 12)
    assert os.listdir(folder) == [] if mount_point else not folder.exists()
    away.replace(folder)
    review.refresh()
    assert (review.is_saved, review.failure, len(said(review))) == (True, "", 12)


def test_an_older_copy_that_takes_the_folders_place_loses_no_verdict(review, result):
    folder = review.path.parent
    backup = shutil.copytree(folder, folder.with_name("backup"))
    review.mark(result, result.peaks[0], "accepted")
    folder.rename(folder.with_name("away"))
    backup.rename(folder)
    review.mark(result, result.peaks[1], "rejected")
    assert said(review) == [("accepted", ""), ("rejected", "")]


def test_a_late_save_that_meets_another_decision_leaves_a_note(review, result):
    folder = review.path.parent
    away = folder.rename(folder.with_name("away"))
    with pytest.raises(NotSaved):
        review.mark(result, result.peaks[0], "rejected")
    Review.open(away / review.path.name).mark(result, result.peaks[0], "accepted")
    away.rename(folder)
    review.refresh()
    assert said(review) == [("accepted", "Also rejected, in another tab.")]
