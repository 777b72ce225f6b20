"""The fit of N ∫ w f dx for the closure with harmful mutations, by the look of its solution."""

import math

import numpy as np

from fitwave_theory.calibrated.regression import signed_by_model
from fitwave_theory.survival.profile import Profile


def balance_axes(profile: Profile, model: str) -> list[float]:
    """Who fixes, how much selection they feel, and how far from the mean their ancestors live."""
    medium, ancestors = profile.medium, profile.ancestors
    s, shares = medium.mutations.effects, medium.mutations.shares
    flux = shares * np.abs(s) * profile.averaged(s) / (profile.shares @ profile.w)
    gains, losses = flux * (s > 0), flux * (s < 0)
    saturation = float(ancestors @ (medium.drift * profile.w))
    gaining = float(gains.sum() / flux.sum())
    return [
        gaining,
        math.log1p(max(math.log(shares @ np.maximum(-s, 0) / losses.sum()), 0)),
        math.log(math.log(math.e + profile.size * saturation)),
        math.log(saturation * losses.sum() / -(losses @ s)),
        math.log1p(float(gains @ s) / flux.sum() / saturation),
        math.sqrt(max(losses @ s**2 * losses.sum() / (losses @ s) ** 2 - 1, 0)),
        signed_by_model(float(ancestors @ medium.x), model),
    ]
