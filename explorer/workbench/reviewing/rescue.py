"""Keeping unsaved changes to a review when its tab closes or the server stops."""

import atexit
import sys
import threading
import time
from contextlib import suppress

from stempeak.core.review import SUFFIX, Review
from stempeak.core.support.atomic import write_atomically
from stempeak.core.support.errors import InputError
from stempeak.explorer.workbench.tab import state_folder

RETRY_SECONDS = 2.0

_unsaved: set[Review] = set()


def watch(review: Review) -> None:
    """Hold a review for as long as its file lacks some changes."""
    if review.failure and review.verdicts:
        _unsaved.add(review)
    else:
        _unsaved.discard(review)


def keep_trying(review: Review) -> None:
    """Go on trying to save the review of a tab that has closed."""

    def retry() -> None:
        while review.failure:
            time.sleep(RETRY_SECONDS)
            with suppress(InputError):
                review.refresh()
        watch(review)

    threading.Thread(target=retry, daemon=True).start()


@atexit.register
def copy_unsaved() -> None:
    """As the server stops, put what is still unsaved in the state folder, and say where."""
    folder = state_folder.state_folder() / "reviews"
    while _unsaved:
        if (review := _unsaved.pop()).failure:
            path = folder / f"unsaved-{time.time_ns()}{SUFFIX}"
            state_folder.make_private()
            try:
                write_atomically(path, review.content(folder))
                outcome = f"The whole review is in {path}."
            except InputError as error:
                outcome = f"Nor could a copy be written. {error}"
            print(f"Warning: {review.path} lacks some changes. {outcome}", file=sys.stderr)
