import arviz as az
import h5py
import numpy as np
import pytest

from ionweave.data.errors import InputError
from ionweave.mcmc.draws import FORMAT_VERSION, blocks, create_draws, draws_to_store, open_draws

COORDS = {"protein": ["P1;P2", "β-casein", "007", "NA", "a/b"], "sample": ["1", "2"]}
VARIABLES = {"abundance": ("protein", "sample"), "noise": ()}
ABUNDANCE = np.arange(2 * 6 * 5 * 2, dtype=np.float32).reshape(2, 6, 5, 2)


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "proteins.h5"
    with create_draws(path, "proteins", 2, 6, COORDS, VARIABLES) as datasets:
        for chain in range(2):
            for rows in (slice(3, 5), slice(0, 3)):
                datasets["abundance"][chain, :, rows] = ABUNDANCE[chain, :, rows]
        datasets["noise"][0] = 1
    return path


def test_arviz_finds_the_axes_labels_and_draws(path):
    posterior = az.from_netcdf(path).posterior
    assert posterior["abundance"].dims == ("chain", "draw", "protein", "sample")
    assert posterior["noise"].dims == ("chain", "draw")
    assert {axis: posterior[axis].values.tolist() for axis in COORDS} == COORDS
    np.testing.assert_array_equal(posterior["abundance"].sel(protein="β-casein"), ABUNDANCE[:, :, 1])


def test_what_was_written_is_read_back(path):
    with open_draws(path) as stored:
        assert (stored.stage, stored.coords, list(stored.variables)) == ("proteins", COORDS, list(VARIABLES))
        np.testing.assert_array_equal(stored.variables["abundance"][:], ABUNDANCE, strict=True)


def test_unwritten_draws_are_missing_rather_than_zero(path):
    with open_draws(path) as stored:
        assert np.isnan(stored.variables["noise"][1]).all()


def test_failed_write_leaves_the_earlier_file(path):
    before = path.read_bytes()
    with pytest.raises(KeyboardInterrupt), create_draws(path, "other", 1, 1, COORDS, VARIABLES):
        raise KeyboardInterrupt
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_newer_format_is_refused(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    with pytest.raises(InputError, match="Upgrade Ionweave"), open_draws(path):
        pass


@pytest.mark.parametrize(("max_bytes", "stops"), [(1, [1, 2, 3, 4, 5]), (200, [2, 4, 5]), (10**6, [5])])
def test_blocks_cover_every_row_within_the_memory_limit(path, max_bytes, stops):
    with open_draws(path) as stored:
        pieces = list(blocks(stored.variables["abundance"], max_bytes))
    assert [(rows.start, rows.stop) for rows, _ in pieces] == list(zip([0, *stops[:-1]], stops, strict=True))
    np.testing.assert_array_equal(np.concatenate([block for _, block in pieces], axis=2), ABUNDANCE)


def test_empty_axis_gives_no_blocks(path):
    with create_draws(path, "proteins", 2, 6, COORDS | {"protein": []}, VARIABLES):
        pass
    with open_draws(path) as stored:
        assert stored.coords["protein"] == []
        assert list(blocks(stored.variables["abundance"])) == []


@pytest.mark.parametrize(("values", "count"), [(10, 200), (2_500_000, 50), (10**9, 20)])
def test_as_many_draws_are_stored_as_fit_and_they_span_the_chain(values, count):
    stored = draws_to_store(chains=2, draws=200, values=values, gigabytes=1.0)
    assert stored.tolist() == list(range(0, 200, 200 // count))
