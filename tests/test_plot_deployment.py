"""The map of a drop shows what the drop holds."""

import numpy as np
import pytest

import fastsoc as fs

Figure = pytest.importorskip("matplotlib.figure").Figure

SECTORS = fs.Panel(pattern="38.901")
GRID = fs.SystemLevel("UMa", 3.5e9, fs.Deployment.hexagonal(1, 3), base=SECTORS)


def drawn(drop, **options):
    return fs.plot.deployment(drop, ax=Figure().subplots(), **options)


def test_a_terminal_has_its_place_its_marks_and_its_serving_sectors_colour():
    bearings = np.radians([[0, 0, 0], [180, 0, 0], [90, 0, 0]])
    places = [[100, 0, 1.5], [-100, 0, 1.5], [3000, 100, 1.5], [3000, 150, 1.5]]
    deployment = fs.Deployment(
        [[0, 0, 25], [0, 0, 25], [3000, 0, 25]],
        places,
        base_orientations=bearings,
        indoor=[False, True, False, True],
    )
    states = np.array([[1, 1, 0], [0, 0, 0], [0, 0, 0], [0, 0, 1]], bool)
    model = fs.SystemLevel("UMa", 3.5e9, deployment, base=SECTORS, line_of_sight=states)
    ax = drawn(model.drop(seed=1))
    wedges, *groups = ax.collections
    groups = {group.get_label(): group for group in groups}
    expected = [
        ("outdoors, line of sight", 0, True),
        ("indoors, no line of sight", 1, False),
        ("outdoors, no line of sight", 2, False),
        ("indoors, line of sight", 2, True),
    ]
    for place, (label, base, filled) in zip(places, expected, strict=True):
        assert groups[label].get_offsets().tolist() == [place[:2]]
        assert (groups[label].get_edgecolor()[0] == wedges.get_facecolor()[base]).all()
        assert bool(len(groups[label].get_facecolor())) == filled
    for path, base, bearing in zip(wedges.get_paths(), deployment.bases, bearings, strict=True):
        way = path.vertices[:-1].mean(axis=0) - base[:2]
        assert way / np.hypot(*way) == pytest.approx(
            [np.cos(bearing[0]), np.sin(bearing[0])], abs=0.15
        )
    assert {text.get_text() for text in ax.get_legend().get_texts()} >= {"site", *groups}
    assert (ax.get_aspect(), ax.get_xlabel(), ax.get_ylabel()) == (1, "x (m)", "y (m)")
    assert ax.get_title() == "2 sites, 3 bases and 4 terminals"


def test_the_chosen_trial_is_drawn():
    drop = GRID.drop(seed=1, trials=3)
    shown = np.vstack([group.get_offsets() for group in drawn(drop, trial=2).collections[1:]])
    assert sorted(shown.tolist()) == sorted(drop.terminals[2, :, :2].tolist())
    assert drawn(GRID.drop(seed=1, trials=1)).get_title() == "7 sites, 21 bases and 63 terminals"


def test_nobody_in_a_hall_is_called_outdoors():
    ax = drawn(fs.SystemLevel("InF-DH", 3.5e9, fs.Deployment.hall(30)).drop(seed=1))
    assert not any("doors" in text.get_text() for text in ax.get_legend().get_texts())


def test_a_wrong_argument_names_the_remedy():
    with pytest.raises(TypeError, match=r"drop\(seed\)"):
        drawn(GRID)
    with pytest.raises(ValueError, match="trial=0 to 1"):
        drawn(GRID.drop(seed=1, trials=2))
    with pytest.raises(ValueError, match="trial"):
        drawn(GRID.drop(seed=1, trials=2), trial=2)
    with pytest.raises(ValueError, match="leave it out"):
        drawn(GRID.drop(seed=1), trial=0)
