"""`panel serve explorer --args ...`, which takes the options of `stempeak explore`."""

from functools import cache
from html import escape

import click
import panel as pn

from stempeak.core.support.errors import InputError
from stempeak.explorer.cli.explore import launch_from_arguments
from stempeak.explorer.server.pages import create_page

_launch = cache(launch_from_arguments)


def page_from_arguments(arguments: tuple[str, ...]) -> pn.viewable.ServableMixin:
    """Return the app for these options of `stempeak explore`, or a page with their error."""
    try:
        launch = _launch(arguments)
    except (InputError, click.ClickException) as error:
        message = error.format_message() if isinstance(error, click.ClickException) else str(error)
        return pn.pane.HTML(f"<h3>stempeak cannot use its --args</h3><p>{escape(message)}</p>")
    return create_page(launch)
