"""Hypothesis strategies for every legal population."""

import math

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from scipy import stats

import fitwave as fw


def quick(examples):
    """Settings that give the same examples on every run, and never depend on a time."""
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def magnitudes(low, high):
    """Numbers whose logarithms are spread evenly."""
    exponents = st.floats(math.log10(low), math.log10(high))
    return exponents.map(lambda x: min(max(10.0**x, low), high))


def _tables(keys, values):
    return st.dictionaries(keys, values, min_size=1, max_size=3)


sizes = magnitudes(2, 1e12) | magnitudes(2, 1e100)
rates = magnitudes(1e-10, 1) | magnitudes(1e-100, 1) | st.just(0)
effects = magnitudes(1e-4, 1) | magnitudes(1e-100, 1)
_usual = magnitudes(1e-4, 0.1)

scipy_effects = st.one_of(
    st.builds(lambda a, x: stats.gamma(a, scale=x), st.floats(0.3, 5), _usual),
    st.builds(lambda x: stats.lognorm(0.5, 0, x), _usual),
    st.builds(lambda x: stats.Normal(mu=x, sigma=x / 10), _usual),
    st.builds(lambda x: stats.Uniform(a=0, b=x), _usual),
    st.builds(lambda x: stats.abs(stats.Normal(mu=0, sigma=x)), _usual),
    st.builds(lambda x: stats.exp(stats.Normal(mu=math.log(x), sigma=0.5)), _usual),
)
distributions = st.one_of(
    st.builds(fw.Exponential, effects),
    st.builds(fw.StretchedExponential, effects, magnitudes(0.1, 100)),
    st.builds(fw.Discrete, _tables(effects, magnitudes(1e-9, 1e3))),
    scipy_effects,
)
populations = st.builds(
    fw.Population,
    N=st.one_of(
        sizes,
        st.builds(fw.SerialDilution, sizes, magnitudes(1.5, 1e9)),
        st.builds(fw.SizeSchedule, _tables(st.floats(0, 1e4), sizes)),
    ),
    U=rates,
    s=effects | distributions,
    model=st.sampled_from(["branching", "wright-fisher"]),
    deleterious=st.none() | st.builds(fw.Deleterious, rates, effects | distributions),
    sites=st.none() | st.integers(1, 10**6),
    recombination=st.sampled_from(["none", "none", "free"]),
    start=st.none() | _tables(st.floats(-10, 10), magnitudes(1e-9, 1e3)),
    epistasis=st.none() | st.builds(fw.DiminishingReturns, st.floats(0, 1000)),
)
