from concurrent.futures import ThreadPoolExecutor

import pytest
from bokeh.core.properties import field, validate, value
from bokeh.models import Scatter

from stempeak.explorer.server.pages import create_page
from stempeak.explorer.workbench.opening.opener import Launch


def test_a_job_that_turns_validation_off_garbles_no_colour_that_the_page_sends():
    create_page(Launch(public=True, in_notebook=True))
    glyph = Scatter(fill_color=value("red"), line_color="colour")
    with ThreadPoolExecutor(1) as page, validate(False):
        sent = page.submit(glyph.properties_with_values).result()
        glyph.name = 4  # This thread has it off.
    assert (sent["fill_color"], sent["line_color"]) == (value("red"), field("colour"))
    with pytest.raises(ValueError, match="failed to validate"):
        glyph.name = 5
