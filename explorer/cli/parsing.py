"""Additions to click: `-t A B` for `-t A -t B`, hints for mistaken flags, and examples."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path, readable=False)
"""A path that click does not check, because the readers and writers give better errors."""
_LIKELY_MEANT = {
    **dict.fromkeys(("--ip", "--chip"), "-t"),
    **dict.fromkeys(("-o", "--out", "--output"), "--outdir"),
    "--input": "-c",
    "--fdr": "-q",
    "--genome-size": "-g",
}
"""Likely guesses, some from the Python API, for which click would suggest a wrong flag or none."""


class FilesOption(click.Option):
    """An option that takes one or more files, and may be repeated. It gives a tuple of paths."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"type": PATH, "multiple": True, "metavar": "FILE...", **kwargs})


class Command(click.Command):
    """A command that understands `FilesOption`, and whose help ends with `examples`."""

    def __init__(self, *args: Any, examples: Sequence[str] = (), **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.examples = examples

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_epilog(ctx, formatter)
        with formatter.section("Examples"):
            formatter.write("".join(f"  {example}\n" for example in self.examples))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, self._with_flags_repeated(ctx, args))
        except click.NoSuchOption as error:
            meant = _LIKELY_MEANT.get(error.option_name)
            if any(meant in each.opts for each in self.params):
                ctx.fail(f"No such option '{error.option_name}'. Use '{meant}'.")
            raise

    def _with_flags_repeated(self, ctx: click.Context, args: list[str]) -> list[str]:
        pooling = {
            flag for each in self.params if isinstance(each, FilesOption) for flag in each.opts
        }
        words: list[str] = []
        flag = None  # The option that the next bare word belongs to.
        for index, word in enumerate(args):
            lacks_file = flag is not None and words[-1] == flag
            if not word.startswith("-") or word == "-":
                words += [word] if flag is None or lacks_file else [flag, word]
            elif lacks_file:
                ctx.fail(f"Option '{flag}' needs at least one file.")
            elif word == "--":
                return words + args[index:]
            else:
                name = word.partition("=")[0] if word.startswith("--") else word[:2]
                flag = name if name in pooling else None
                words.append(word)
        return words
