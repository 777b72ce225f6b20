"""Draw the README's picture: python docs/overview.py"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import fitwave as fw

figure, (muller, wave, speed) = plt.subplots(1, 3, figsize=(13, 3.5), layout="constrained")

run = fw.simulate(fw.Population(1e6, 1e-5, 0.01), 3000, seed=3, record_every=10, lineages=True)
run.lineages[0].plot(muller).set_title("Mutant lineages compete", fontsize=12)
run = fw.simulate(fw.Population(1e10, 1e-4, 0.01), 4500, seed=3, record_every=10, waves=True)
run.plot_wave(wave, times=[1500, 3000, 4500]).set_title("Fitness moves as a wave", fontsize=12)

sizes = np.logspace(5.3, 12, 60)
for method in "transcendental", "leading-order":
    predicted = fw.predict(fw.Population(sizes, 1e-5, 0.01), method)
    (look,) = predicted.looks
    speed.semilogx(sizes, predicted.v, look.dashes, color=look.colour, label=f"theory, {method}")
points = fw.sweep(N=np.logspace(4, 12, 9), U=1e-5, s=0.01, precision=0.003, seed=1)
speed.errorbar(points.N, points.v, 2 * points.v_se, fmt="o", color="#0072B2", label="simulation")
speed.set(xlabel="population size $N$", ylabel="speed $v$ (log fitness per generation)")
speed.set_title("Theory beside simulation", fontsize=12)
speed.ticklabel_format(axis="y", scilimits=(0, 0), useMathText=True)
speed.legend(frameon=False)

figure.savefig(Path(__file__).with_suffix(".png"), dpi=100)
