"""Time `derive`, and hold it against simulations of the same process (docs/validation/derive.md).

Run as ``python validation/derive.py``. It takes about two minutes.
"""

import time

import sympy as sp

import fitwave as fw

s, (d, k) = fw.symbols.s, sp.symbols("d k")
CASES = [
    ({0: 1, 2: 1 + s}, {}),
    ({0: 1 / 2, 2: 1 / 2 + s}, {}),
    ({0: 1 - s, 2: 1}, {}),
    ({0: 2, 3: 1 + s / 2}, {}),
    ({0: d, k: (d + s) / (k - 1)}, {"d": 1, "k": 10}),
]

if __name__ == "__main__":
    for seed, (rates, parameters) in enumerate(CASES):
        start = time.process_time()
        derived = fw.derive(rates, progress=False)
        print(f"Derived in {time.process_time() - start:.1f} s of CPU; d = {derived.d}")
        found = derived.cross_validate(samples=5000, seed=seed, progress=False, **parameters)
        print(found, end="\n\n", flush=True)
