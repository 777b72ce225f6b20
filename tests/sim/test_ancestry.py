"""Trees traced back through the classes, against full pedigrees and the neutral coalescent."""

import math

import numpy as np
import pytest
from pedigrees import pedigree_samples

import fitwave as fw
from fitwave_sim.ancestry import chain

WF = "wright-fisher"
HARM = fw.Deleterious(0.1, 0.05)


def error(values):
    return np.std(values, axis=0, ddof=1) / math.sqrt(len(values))


@pytest.mark.parametrize(
    "population",
    [
        fw.Population(150, 0.01, 0.1, WF),
        fw.Population(150, 0.01, fw.Exponential(0.08), WF, deleterious=HARM, epistasis=1),
        fw.Population(fw.SerialDilution(40, 8), 0.01, 0.05, WF),
        fw.Population(200, 0.01, 0.05, deleterious=fw.Deleterious(0.03, 0.05)),
    ],
    ids=str,
)
def test_trees_agree_with_full_pedigrees(population):
    spectra, pairs, fitness = pedigree_samples(population, 6, 150, 500, seed=1)
    found = fw.sample(population, 6, 150, 500, seed=1)
    assert abs(found.T2 - pairs.mean()) < 4 * math.hypot(found.T2_se, error(pairs))
    assert (abs(found.sfs - spectra.mean(0)) < 4 * np.hypot(found.sfs_se, error(spectra))).all()
    trees = map(found._tree, range(500))
    gained = [np.dot(x.effects, x.leaves[x.mutation_nodes]) / 6 for x in trees]
    assert abs(np.mean(gained) - fitness.mean()) < 4 * math.hypot(error(gained), error(fitness))


@pytest.mark.parametrize(
    ("N", "model", "T2"),
    [
        (400, WF, 400),
        (1e12, WF, 1e12),
        (400, "branching", 200),
        (1e12, "branching", 5e11),
        (fw.SerialDilution(60, 32), WF, 60 * 5),
        (fw.SerialDilution(1e8, 4), "branching", 1e8 * 2 / (2 * (1 - 1 / 4))),
    ],
)
def test_without_selection_the_coalescent_is_kingmans(N, model, T2):
    found = fw.sample(fw.Population(N, 0, 0.01, model), 5, replicates=600, seed=2)
    assert abs(found.T2 - T2) < 4 * found.T2_se < 0.15 * T2
    assert (abs(found.sfs - 2 * T2 / np.arange(1, 5)) < 4 * found.sfs_se).all()


def test_classes_without_selection_do_not_disturb_the_coalescent():
    found = fw.sample(fw.Population(200, 0.02, 1e-9, WF), 4, replicates=600, seed=3)
    assert abs(found.T2 - 200) < 4 * found.T2_se
    assert found.mutations["beneficial"] == pytest.approx(0.02 * found.tmrca, rel=0.05)


def test_a_wave_has_the_known_genealogy():
    found = fw.sample(fw.Population(3e6, 2e-5, 0.015, WF), 16, replicates=400, seed=1)
    assert abs(found.T2 - 848) < 4 * found.T2_se < 70
    assert found.singletons == pytest.approx(0.816, abs=0.02)


def test_background_selection_has_the_genealogy_of_good_et_al_2014():
    population = fw.Population(2000, 0, 0.01, WF, deleterious=fw.Deleterious(0.15, 0.005))
    found = fw.sample(population, 100, replicates=200, seed=1)
    assert abs(found.T2 - 0.138 * 2000) < 4 * found.T2_se < 45
    at = [1, 9, 49, 98]
    published = np.array([0.382, 0.0211, 0.00178, 0.00525]) * found.sfs[0]
    assert (abs(found.sfs[at] - published) < 4 * found.sfs_se[at] + 0.05 * published).all()


def test_costs_too_slight_to_matter_in_a_short_history_do_not_stop_it():
    harm = fw.Deleterious(1e-3, fw.Exponential(0.02))
    population = fw.Population(1e6, 0, 0.02, WF, deleterious=harm, epistasis=6)
    found = fw.sample(population, 50, 500, 20, seed=1)
    # Each cost s is carried with the chance U(1 − exp(−st))/s, whose mean is a logarithm.
    expected = 1e-3 / 0.02 * math.log1p(0.02 * 500)
    assert abs(found.mutations["deleterious"] - expected) < 4 * found.mutations_se["deleterious"]


@pytest.mark.filterwarnings("ignore:with diminishing returns")
def test_a_sample_carries_what_the_forward_simulator_gains():
    harm = fw.Deleterious(2e-3, fw.Exponential(0.02))
    well = fw.Population(fw.SerialDilution(1e3, 32), 1e-3, 0.05, WF, deleterious=harm, epistasis=4)
    run, found = fw.simulate(well, 300, replicates=400, seed=1), fw.sample(well, 8, 300, 60, seed=1)
    gained = run.mutations[:, -1]
    spread = math.hypot(error(gained), found.mutations_se["beneficial"])
    assert abs(found.mutations["beneficial"] - gained.mean()) < 4 * spread < 0.15 * gained.mean()


def test_harmful_mutations_too_slight_for_the_lattice_are_still_counted():
    harm = fw.Deleterious(0.01, fw.Exponential(1e-5))
    found = fw.sample(fw.Population(1e4, 1e-4, 0.02, WF, deleterious=harm), 4, 300, 200, seed=1)
    assert abs(found.mutations["deleterious"] - 3) < 4 * found.mutations_se["deleterious"]


def test_the_trees_depend_neither_on_threads_nor_on_how_much_history_is_held(monkeypatch):
    population = fw.Population(1e11, 1e-5, 0.02, deleterious=fw.Deleterious(1e-3, 0.02))
    whole = fw.sample(population, 30, replicates=6, seed=4, threads=1)
    monkeypatch.setattr(chain, "_COLUMNS", 256)
    pieces = fw.sample(population, 30, replicates=6, seed=4, threads=3)
    assert pieces.to_dict() == whole.to_dict()
