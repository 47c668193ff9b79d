"""From files to a `Dataset`."""

from stempeak.core.reads.assemble import read_dataset
from stempeak.core.reads.cache import cache_key, fetch, store
from stempeak.core.reads.dataset import Dataset, Inputs
from stempeak.core.reads.input_options import checked
from stempeak.core.support.progress import Progress, silent
from stempeak.core.text.source import check_readable


def load_dataset(inputs: Inputs, *, cache: bool = True, progress: Progress = silent) -> Dataset:
    """Read the files into tags, or take those from the cache if nothing has changed."""
    inputs = checked(inputs)
    for path in inputs.paths:
        check_readable(path)
    key = cache_key(inputs) if cache else None
    dataset = fetch(key, inputs) if key else None
    if dataset is None:
        dataset = read_dataset(inputs, progress)
        if key and key == cache_key(inputs):  # A file may change while it is read.
            store(key, dataset)
    return dataset
