import pytest

from ionweave.data.errors import InputError
from ionweave.data.settings.config import complete_config
from ionweave.readers.load import load_study


@pytest.fixture
def options(tmp_path):
    return complete_config({"ions": "ions.tsv", "samples": "samples.tsv"}, tmp_path)["input"]


@pytest.fixture
def load(tmp_path, options):
    """Load a table and a sheet given as text or bytes. The sheet may be None."""

    def load(table, sheet="sample\na\nb\n", fasta=None, **settings):
        paths = tmp_path / "ions.tsv", tmp_path / "samples.tsv"
        for path, content in zip(paths, (table, sheet), strict=True):
            if content is not None:
                path.write_bytes(content if isinstance(content, bytes) else content.encode())
        if fasta is not None:
            (tmp_path / "db.fasta").write_bytes(fasta if isinstance(fasta, bytes) else fasta.encode())
        samples = None if sheet is None else paths[1]
        return load_study(
            paths[0], samples, options | settings, None if fasta is None else tmp_path / "db.fasta"
        )

    return load


@pytest.fixture
def refusal(load):
    """The message with which `load` refuses its input."""

    def refusal(*files, **settings):
        with pytest.raises(InputError) as error:
            load(*files, **settings)
        return str(error.value)

    return refusal
